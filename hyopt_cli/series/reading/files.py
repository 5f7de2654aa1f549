"""The entry point: a cache of data files that hands out their columns."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hyopt_cli.series.reading.column import Column
from hyopt_cli.series.reading.options import ReadOptions

if TYPE_CHECKING:
    from hyopt_cli.series.reading.times.axis import Axis
    from hyopt_cli.series.reading.table import Table


class DataFiles:
    """Parses each file and its stamps once, however many of its columns are used."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Path, ReadOptions], Table] = {}
        self._axes: dict[tuple[Path, ReadOptions], Axis] = {}

    def column(self, file: Path, column: str | None, options: ReadOptions) -> Column:
        """The named column, or with None the file's only column of values."""
        # These load polars, which a command that reads no data file should not wait for.
        from hyopt_cli.series.reading.times.axis import build_axis
        from hyopt_cli.series.reading.tables.formats import open_table
        from hyopt_cli.series.reading.values.columns import read_column

        table_key = (file, replace(options, time_column=None, timezone=None, date_order=None))
        if table_key not in self._tables:
            self._tables[table_key] = open_table(file, options)
        table = self._tables[table_key]
        if (file, options) not in self._axes:
            self._axes[file, options] = build_axis(table, options)
        return read_column(table, self._axes[file, options], column, options.decimal)
