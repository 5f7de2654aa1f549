"""Choosing the operational scenarios that stand for a long history."""
