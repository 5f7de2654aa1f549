"""Typical years, which belong to no year of the calendar."""

from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Bools, Ints
from hyopt_cli.clock import DAY
from hyopt_cli.series.reading.column import PLACEHOLDER_START, PLACEHOLDER_YEAR
from hyopt_cli.series.reading.times.stamps import Stamps


def mixes_years(wall: Ints) -> bool:
    """Whether the rows run once from January to December, with months taken from different years."""
    if np.count_nonzero(np.diff(wall // DAY)) > 400:
        return False
    # A midnight may end the month before it.
    return _mixes_years(wall // DAY) or _mixes_years((wall - 1) // DAY)


def _mixes_years(days: Ints) -> bool:
    changes = days[np.flatnonzero(np.diff(days, prepend=days[0] - 1))]
    months = changes.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    years, months = np.divmod(months[np.flatnonzero(np.diff(months, prepend=months[0] - 1))], 12)
    return months.tolist() == list(range(12)) and (len(set(years)) > 2 or bool((np.diff(years) < 0).any()))


def on_placeholder_year(days: Ints) -> tuple[Ints, Bools]:
    """The same dates in the placeholder year, and which are 29 February."""
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    month = months.astype(np.int64) % 12
    into_month = days - months.astype("datetime64[D]").astype(np.int64)
    moved = (np.datetime64(f"{PLACEHOLDER_YEAR}-01") + month).astype("datetime64[D]").astype(np.int64) + into_month
    return moved, (month == 1) & (into_month == 28)


def within_the_year(stamps: Stamps, lead: Ints) -> Stamps:
    """An interval that ends at midnight on 1 January is the last of the year."""
    return replace(stamps, days=stamps.days + 365 * ((stamps.wall == PLACEHOLDER_START) & (lead > 0) & (lead <= DAY)))
