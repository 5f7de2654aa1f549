"""Reads time series from users' files as they are: CSV, TSV, xlsx, NetCDF and Parquet."""

from hyopt_cli.series.reading.column import Column
from hyopt_cli.series.reading.files import DataFiles
from hyopt_cli.series.reading.options import ReadOptions

__all__ = ["Column", "DataFiles", "ReadOptions"]
