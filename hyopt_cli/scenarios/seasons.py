"""The seasons of a data window, and the whole periods inside them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hyopt_cli.arrays import Ints
from hyopt_cli.clock import DAY, to_datetime, to_instant

_NAMES = ("dec-feb", "mar-may", "jun-aug", "sep-nov")


@dataclass(frozen=True, eq=False)
class Season:
    """Every occurrence of one season in a window."""

    name: str
    starts: Ints
    lengths: Ints

    def period_starts(self, period: int) -> Ints:
        """Consecutive whole periods from the first day of each occurrence."""
        first_midnights = -(-self.starts // DAY) * DAY
        last_starts = self.starts + self.lengths - period
        runs = [np.arange(a, b + 1, period) for a, b in zip(first_midnights, last_starts, strict=True)]
        return np.concatenate(runs)


def seasons_of(start: int, end: int) -> list[Season]:
    """In the order in which they come."""
    spans: dict[str, list[tuple[int, int]]] = {}
    while start < end:
        moment = to_datetime(start)
        quarter = (12 * moment.year + moment.month) // 3  # counted from a December
        year, month = divmod(3 * (quarter + 1) - 1, 12)
        stop = min(to_instant(datetime(year, month + 1, 1)), end)
        spans.setdefault(_NAMES[quarter % 4], []).append((start, stop - start))
        start = stop
    return [Season(name, *np.array(occurrences).T) for name, occurrences in spans.items()]
