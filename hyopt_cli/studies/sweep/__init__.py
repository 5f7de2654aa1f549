"""A grid of runs of one case, kept in a folder."""
