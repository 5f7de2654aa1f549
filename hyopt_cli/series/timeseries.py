"""A series as a step function of time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hyopt_cli.arrays import Floats, Ints, expand_ranges


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values[i]` holds from `edges[i]` up to `edges[i + 1]`. NaN is a gap."""

    edges: Ints
    values: Floats
    file: str | None = None
    column: str | None = None
    rows: Ints | None = None
    """The file's line for each value, or 0."""
    typical: bool = False
    """Whether it is one year laid on many, and so says nothing about which years a case covers."""
    origins: tuple[tuple[int, str], ...] = ()
    """From when on each of several joined files holds."""
    sources: tuple[Path, ...] = ()
    """The files on disk that it was read from."""
    doubts: tuple[str, ...] = ()
    """Where the file could have been read another way."""

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    def means(self, start: Ints, seconds: Ints) -> Floats:
        """The time-weighted mean over each interval; NaN where any of it is a gap or outside."""
        inside = (start >= self.start) & (start + seconds <= self.end)
        start, seconds = start[inside], seconds[inside]
        owner, index = self.overlapping(start, seconds)
        overlap = np.minimum(self.edges[index + 1], (start + seconds)[owner])
        overlap -= np.maximum(self.edges[index], start[owner])
        means = np.full(len(inside), np.nan)
        means[inside] = np.bincount(owner, self.values[index] * (overlap / seconds[owner]), len(start))
        return means

    def overlapping(self, start: Ints, seconds: Ints) -> tuple[Ints, Ints]:
        """Pairs of an interval and a value that overlap, as indices."""
        first = np.maximum(np.searchsorted(self.edges, start, side="right") - 1, 0)
        stop = np.minimum(np.searchsorted(self.edges, start + seconds), len(self.values))
        return expand_ranges(first, np.maximum(stop - first, 0))

    def file_at(self, instant: int) -> str | None:
        return next((file for start, file in reversed(self.origins) if start <= instant), self.file)

    def row_of(self, index: int) -> int | None:
        return None if self.rows is None else int(self.rows[index]) or None
