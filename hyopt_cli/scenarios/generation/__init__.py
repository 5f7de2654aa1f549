"""Synthetic series: a distribution for each hour of the year, joined by a Gaussian copula."""
