"""The entry point: a cache of data files that hands out their columns."""

from pathlib import Path

import numpy as np
import pandas as pd

from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.series.reading.column import Column
from hyopt_cli.series.reading.options import ReadOptions


class DataFiles:
    """Parses each file once, however many of its columns are used."""

    def __init__(self) -> None:
        self._frames: dict[Path, pd.DataFrame] = {}

    def column(self, file: Path, column: str | None, options: ReadOptions) -> Column:
        """The named column, or with None the file's only column of values."""
        if file not in self._frames:
            try:
                self._frames[file] = pd.read_csv(file, index_col=options.time_column or 0, parse_dates=True)
            except (OSError, ValueError) as error:
                raise InputError(Problem(f"Cannot read the file: {error}", file=str(file))) from error
        frame = self._frames[file]
        name = frame.columns[0] if column is None and len(frame.columns) == 1 else column or ""
        if name not in frame.columns:
            raise InputError(Problem(f"No column '{name}'. {did_you_mean(name, frame.columns)}", str(file)))
        starts = frame.index.to_numpy().astype("datetime64[s]").astype(np.int64)
        edges = np.append(starts, 2 * starts[-1] - starts[-2])
        return Column(file, name, edges, frame[name].to_numpy(np.float64), np.arange(len(starts)) + 2)
