"""Cost against one other measure, as a front of designs."""
