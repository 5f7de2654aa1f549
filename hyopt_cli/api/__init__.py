"""The public functions. Each turns its arguments into a call of the study that its command calls."""
