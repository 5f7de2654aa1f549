"""Reads a Parquet file."""

from pathlib import Path

import numpy as np
import polars as pl

from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.size_caps import check_size
from hyopt_cli.series.reading.table import Table


def read_parquet(file: Path, data: bytes) -> Table:
    source = pl.scan_parquet(data)
    flat = [name for name, kind in source.collect_schema().items() if not kind.is_nested() and kind != pl.Binary]
    count = source.select(pl.len()).collect().item()
    check_size(file, rows=count, columns=len(flat), cells=count * len(flat))
    columns = [_plain(column) for column in source.collect().iter_columns() if column.name in flat]
    # pandas gives this name to an index that had none.
    names = ["" if name.startswith("__index_level_") else name for name in flat]
    return Table(file, names, np.arange(1, count + 1), columns.__getitem__, (Note("format", "Parquet"),))


def _plain(column: pl.Series) -> pl.Series:
    """A column as numbers or as text."""
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        return column.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%d %H:%M:%S%.fZ")
    if column.dtype == pl.Datetime:
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    if column.dtype.is_temporal():
        return column.dt.to_string()
    if column.dtype == pl.Boolean:
        return column.cast(pl.Int8)
    return column if column.dtype.is_numeric() else column.cast(pl.String).str.strip_chars()
