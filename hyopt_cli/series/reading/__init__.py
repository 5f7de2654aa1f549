"""Reads time series from users' files as they are. `pipeline.py` lists the stages."""

from hyopt_cli.series.reading.column import Column, Note
from hyopt_cli.series.reading.options import ReadOptions
from hyopt_cli.series.reading.pipeline import DataFiles

__all__ = ["Column", "DataFiles", "Note", "ReadOptions"]
