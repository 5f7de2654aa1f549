"""What the stages of time hand on to those of values."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from hyopt_cli.arrays import Ints
from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.options import DateOrder

ABSENT = -1


@dataclass(frozen=True)
class Axis:
    """Interval i takes the data row at `positions[i]`, or is ABSENT.

    `skipped` are the rows whose time the clock skips in spring. `time_columns` hold no values. The other
    fields are those of a `Column`.
    """

    edges: Ints
    positions: Ints
    notes: tuple[Note, ...]
    typical: bool
    stamps: pl.Series | None = None
    time_columns: frozenset[int] = frozenset()
    skipped: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    date_order: DateOrder | None = None
    sampled_after: int | None = None

    def time_of(self, position: int) -> str:
        """A row's time as the file writes it."""
        return f"step {position + 1}" if self.stamps is None else str(self.stamps[position])
