"""Results: the dataset, its NetCDF file, and summaries and tables made from it."""
