"""Solving the matrix with HiGHS, and explaining why when there is no optimum."""
