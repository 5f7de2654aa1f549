"""Solving on long steps, and splitting those that matter. See docs/refinement.md."""
