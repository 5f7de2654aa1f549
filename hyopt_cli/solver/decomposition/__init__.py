"""Benders decomposition over blocks of time, cut from the finished matrix. See docs/solving.md."""
