"""One column of a data file, on a UTC time axis."""

from calendar import isleap
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

HOUR = 3_600
DAY = 86_400
PLACEHOLDER_YEAR = 2001
YEAR_LENGTHS = (8760, 8784)  # hours

Note = tuple[str, str]


@dataclass(frozen=True)
class Column:
    """Value i holds on [edges[i], edges[i + 1]), in UTC seconds since 1970. A gap is NaN.

    `rows` gives each value's line or row in the file, from 1, and 0 where rows are absent. A `typical`
    column belongs to no year: it lies on PLACEHOLDER_YEAR until `on_years` moves it. `notes` tell how the
    file was understood, as (topic, text).
    """

    file: Path
    name: str
    edges: NDArray[np.int64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]
    typical: bool = False
    notes: tuple[Note, ...] = ()

    def on_years(self, first: int, last: int) -> "Column":
        """A typical year laid on these calendar years, both included. 29 February repeats the 28th."""
        if not self.typical:
            return self
        leap_day = self.edges[0] + 59 * DAY
        starts = np.union1d(self.edges[:-1], [leap_day - DAY, leap_day])
        sources = np.searchsorted(self.edges, starts, side="right") - 1
        before, after = starts < leap_day, starts >= leap_day - DAY
        starts -= _year_start(PLACEHOLDER_YEAR)
        common_year = (starts, sources)
        leap_year = (
            np.append(starts[before], starts[after] + DAY),
            np.append(sources[before], sources[after]),
        )
        # A year in local time begins some hours off the UTC year, so its neighbours fill the ends.
        years = {year: leap_year if isleap(year) else common_year for year in range(first - 1, last + 2)}
        laid = np.concatenate([_year_start(year) + offsets for year, (offsets, _) in years.items()])
        begin, end = _year_start(first), _year_start(last + 1)
        inside = (np.append(laid[1:], end) > begin) & (laid < end)
        source = np.concatenate([indices for _, indices in years.values()])[inside]
        edges = np.append(np.maximum(laid[inside], begin), end)
        return replace(self, edges=edges, values=self.values[source], rows=self.rows[source], typical=False)


def format_time(seconds: int) -> str:
    """Seconds since 1970 as a date and a clock time."""
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def _year_start(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("datetime64[s]").astype(np.int64))
