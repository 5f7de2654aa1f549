"""One column of a data file, on a UTC time axis."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DAY = 86_400


@dataclass(frozen=True)
class Column:
    """Value i holds on [edges[i], edges[i + 1]), in UTC seconds since 1970. A gap is NaN.

    `rows` gives each value's line or row in the file, from 1, and 0 where rows are absent. A `typical`
    column belongs to no year: it lies on a placeholder year until `on_years` moves it. `notes` tell how the
    file was understood, as (topic, text).
    """

    file: Path
    name: str
    edges: NDArray[np.int64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]
    typical: bool = False
    notes: tuple[tuple[str, str], ...] = ()

    def on_years(self, first: int, last: int) -> "Column":
        """A typical year laid on these calendar years, both included. 29 February repeats the 28th."""
        if not self.typical:
            return self
        # A year in local time begins some hours off the UTC year, so its neighbours fill the ends.
        own_start = _year_start(_year_of(int(self.edges[0]) + DAY))
        starts = self.edges[:-1] - own_start
        march = int(np.searchsorted(self.edges, self.edges[0] + 59 * DAY))
        february_28 = int(np.searchsorted(self.edges, self.edges[0] + 58 * DAY, side="right")) - 1
        laid_starts, sources = [], []
        for year in range(first - 1, last + 2):
            source, shift = np.arange(len(starts)), np.zeros(len(starts), dtype=np.int64)
            if _year_start(year + 1) - _year_start(year) > 365 * DAY:
                source = np.concatenate([source[:march], source[february_28:]])
                shift = np.where(np.arange(len(source)) < march, 0, DAY)
            laid_starts.append(_year_start(year) + starts[source] + shift)
            sources.append(source)
        laid, source = np.concatenate(laid_starts), np.concatenate(sources)
        begin, end = _year_start(first), _year_start(last + 1)
        ends = np.append(laid[1:], end)
        # An interval longer than a day already reaches over 29 February, so its repeat is dropped.
        repeat = np.append(False, source[1:] == source[:-1]) & (np.diff(self.edges)[source] > DAY)
        keep = (ends > begin) & (laid < end) & ~repeat
        edges = np.append(np.maximum(laid[keep], begin), end)
        source = source[keep]
        return replace(self, edges=edges, values=self.values[source], rows=self.rows[source], typical=False)


def _year_start(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("datetime64[s]").astype(np.int64))


def _year_of(seconds: int) -> int:
    return int(np.datetime64(seconds, "s").astype("datetime64[Y]").astype(np.int64)) + 1970
