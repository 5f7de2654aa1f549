"""A series' weekly cycle. Mixing shifted days would smear it, so it is taken out before and put back after."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.clock import DAY, WEEK

_FEWEST_WEEKS = 3
_CHANCE = 1e-4  # that weather alone makes a weekday stand out as much
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class WeeklyCycle:
    """The mean and the spread of each step of the week, and the range of the history."""

    mean: Floats
    spread: Floats
    low: float
    high: float

    def without(self, values: Floats, days: Ints) -> Floats:
        """By day and step: standard scores. A step that never varies says nothing about its neighbours, and is NaN."""
        mean, spread = self.mean[days % 7], self.spread[days % 7]
        return (values - mean) / np.where(spread > 0, spread, np.nan if self.spread.any() else 1)

    def restored(self, scores: Floats, dates: Ints) -> Floats:
        """By period and step, for periods that begin on these dates."""
        step = DAY // self.mean.shape[1]
        slots = (dates[:, np.newaxis] % WEEK // step + np.arange(scores.shape[1])) % self.mean.size
        return np.asarray(self.mean.flat[slots] + self.spread.flat[slots] * scores).clip(self.low, self.high)


def weekly_cycle(values: Floats, days: Ints) -> WeeklyCycle | None:
    """From values by day and step. None unless some weekday clearly differs from the days around it."""
    if len(days) < 7 * (_FEWEST_WEEKS + 1) - 1:
        return None
    daily, rounding = values.mean(axis=1), _ROUNDING * np.abs(values).max()
    apart, weekday = daily[3:-3] - np.convolve(daily, np.full(7, 1 / 7), "valid"), days[3:-3] % 7
    if not any(_stands_out(apart[weekday == day], rounding) for day in range(7)):
        return None
    mean, spread = (
        np.array([figure(values[days % 7 == day], axis=0) for day in range(7)]) for figure in (np.mean, np.std)
    )
    return WeeklyCycle(mean, spread * (spread > rounding), float(values.min()), float(values.max()))


def _stands_out(apart: Floats, rounding: float) -> bool:
    """Student's test, on either side and for seven days."""
    error = apart.std(ddof=1) / np.sqrt(len(apart))
    return bool(abs(apart.mean()) > rounding + error * special.stdtrit(len(apart) - 1, 1 - _CHANCE / 14))
