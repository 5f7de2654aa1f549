"""Discounting, multipliers and repetitions."""

import math

import numpy as np

from hyopt_cli.clock import YEAR

SUM_TOLERANCE = 1e-6
_ROUNDING = 1e-9  # keeps 12.999999999999998 from flooring to 12


def discounted_years(start: int, seconds: int, rate: float) -> float:
    """The integral of (1 + rate)^-floor(t) over a span, with t in years."""
    years = np.arange(start // YEAR, -(-(start + seconds) // YEAR))
    overlap = np.minimum((years + 1) * YEAR, start + seconds) - np.maximum(years * YEAR, start)
    return float((overlap / YEAR * (1.0 + rate) ** -years).sum())


def repeats(share_of_group: float, multiplier: float, repeat_probability: float) -> int:
    """Kaut's eq. (5): the longest run of a scenario that is at least `repeat_probability` likely."""
    occurrences = math.floor(multiplier + 0.5 + _ROUNDING)
    if share_of_group < 1:
        likely = math.floor(math.log(repeat_probability) / math.log(share_of_group) + _ROUNDING)
        occurrences = min(occurrences, likely)
    return max(occurrences, 1)
