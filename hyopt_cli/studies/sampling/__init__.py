"""Choosing scenarios for a case, and how much the answer depends on the choice. See docs/scenarios.md."""
