"""Reads time series from users' files as they are. `files.py` lists the stages."""

from hyopt_cli.series.reading.column import Column, Note
from hyopt_cli.series.reading.files import DataFiles
from hyopt_cli.series.reading.options import ReadOptions

__all__ = ["Column", "DataFiles", "Note", "ReadOptions"]
