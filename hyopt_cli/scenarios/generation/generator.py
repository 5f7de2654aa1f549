"""Fitting and sampling.

Each hour of the year has a pool: that hour on the neighbouring days of every year. Pools give the marginal
distributions, and turn the history into standard scores. A sample is a random Gaussian mix of those scores, shifted
by whole days and years, with the same mix for every series. That draws from their empirical covariance over all
hours and series, without ever forming it.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.clock import DAY, format_duration
from hyopt_cli.scenarios.generation import marginals
from hyopt_cli.scenarios.generation.weekly import WeeklyCycle, weekly_cycle
from hyopt_cli.scenarios.history import History
from hyopt_cli.scenarios.stretch import SelectionError
from hyopt_cli.series.loading import transformed
from hyopt_cli.series.timeseries import TimeSeries

Model = Literal["weibull-beta", "kde"]

_DAYS = 365
_FEWEST_DAYS = 7
_WANTED_POOL, _REACH = 150, (3, 30)  # values in a pool, and days to each side
_SCORES = np.linspace(-4, 4, 41)


@dataclass(frozen=True, eq=False)
class Sample:
    starts: list[int]
    """The times in the history whose time of year each period shares."""
    step: int
    values: dict[str, Floats]
    """By period and step, after power curve and scale."""

    def period(self, index: int) -> dict[str, TimeSeries]:
        edges = np.arange(next(iter(self.values.values())).shape[1] + 1) * self.step
        return {name: TimeSeries(edges, values[index]) for name, values in self.values.items()}


class Generator:
    def __init__(self, history: History, model: Model) -> None:
        self._history, self._step = history, history.resolution()
        days = np.arange(-(-history.start // DAY), history.end // DAY)
        dates = days.astype("datetime64[D]")
        is_leap_day = (dates.astype("datetime64[M]").astype(int) % 12 == 1) & (
            (dates - dates.astype("datetime64[M]")).astype(int) == 28
        )
        self._days: Ints = days[~is_leap_day]
        if len(self._days) < _FEWEST_DAYS:
            raise SelectionError(f"Fitting takes at least {_FEWEST_DAYS} whole days of data. Widen 'data'.")
        years = math.ceil(len(self._days) / _DAYS)
        reach = int(np.clip(_WANTED_POOL * _DAYS / len(self._days) / 2, *_REACH))
        self._shifts = (np.arange(years)[:, np.newaxis] * _DAYS + np.arange(-reach, reach + 1)).ravel()
        self._scores, self._tables = {}, {}
        self._weeks: dict[str, WeeklyCycle] = {}
        times = (self._days[:, np.newaxis] * DAY + np.arange(0, DAY, self._step)).ravel()
        for name, series in history.raw.items():
            values = np.full((years * _DAYS, DAY // self._step), np.nan)
            known = series.means(times, np.full_like(times, self._step)).reshape(len(self._days), -1)
            if cycle := weekly_cycle(known, self._days):
                self._weeks[name], known = cycle, cycle.without(known, self._days)
            values[: len(self._days)] = known
            self._scores[name], self._tables[name] = self._fit(name, values, model)

    def sample(self, starts: Ints, dates: Ints, seconds: int, random: np.random.Generator, *, mirror: bool) -> Sample:
        """Periods at the times of year of `starts`, and on the weekdays of `dates`."""
        if seconds % self._step:
            raise SelectionError(f"The period must be a multiple of the data's step, {format_duration(self._step)}.")
        per_day, length = DAY // self._step, seconds // self._step
        firsts = np.searchsorted(self._days, starts // DAY) % _DAYS * per_day + starts % DAY // self._step
        mix = random.standard_normal((len(starts), len(self._shifts)))
        if mirror:  # antithetic pairs cancel most of the sample's error in the mean
            mix[1::2] = -mix[:-1:2]
        values = {name: np.empty((len(starts), length)) for name in self._scores}
        for first in np.unique(firsts):
            own, slots = firsts == first, first + np.arange(length)
            if len(self._days) < _DAYS and slots[-1] >= len(self._days) * per_day:
                raise SelectionError(
                    f"The data is shorter than a year and than {format_duration(seconds)}. Shorten the period."
                )
            for name, scores in self._scores.items():
                donors = np.take(scores, self._shifts[:, np.newaxis] * per_day + slots, mode="wrap")
                size = np.sqrt(np.square(donors).sum(axis=0))
                values[name][own] = _look_up(
                    self._tables[name], slots % (_DAYS * per_day), mix[own] @ donors / np.where(size > 0, size, 1)
                )
        values |= {name: cycle.restored(values[name], dates) for name, cycle in self._weeks.items()}
        as_used = {
            name: transformed(TimeSeries(starts, raw), self._history.specs[name]).values for name, raw in values.items()
        }
        return Sample(starts.tolist(), self._step, as_used)

    def _fit(self, name: str, values: Floats, model: Model) -> tuple[Floats, Floats]:
        """The history's standard scores, and each hour of the year's quantiles at `_SCORES`."""
        pools = np.take(values, np.arange(_DAYS)[:, np.newaxis] + self._shifts, axis=0, mode="wrap")
        pools = pools.transpose(0, 2, 1).reshape(-1, len(self._shifts))
        by_year, count = values.reshape(-1, len(pools)), np.maximum(np.isfinite(pools).sum(axis=1), 1)
        mean = np.nansum(pools, axis=1) / count
        spread = np.sqrt(np.nansum(np.square(pools - mean[:, np.newaxis]), axis=1) / count)
        # The papers use normal scores. These keep more of the correlation, which in weather is strongest in the tails.
        scores = np.nan_to_num((by_year - mean) / np.where(spread > 1e-12 * np.abs(mean), spread, np.inf)).ravel()

        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        is_solar = low >= 0 and high > 0 and bool((np.nanmax(values, axis=0) == 0).any())
        is_wind = low >= 0 and (self._history.specs[name].power_curve is not None or high <= 1)
        family = marginals.beta if is_solar else marginals.weibull if is_wind else marginals.kernel
        table = marginals.with_end_masses(
            marginals.kernel if model == "kde" else family, pools, special.ndtr(_SCORES), low, high
        )
        if is_solar:  # a pool reaches days on which the sun is up at this hour, but on this day it never is
            table[~(by_year > 0).any(axis=0)] = 0
        return scores, table


@lru_cache(maxsize=2)
def fitted(history: History, model: Model) -> Generator:
    """Fitted once, for all of a history's seasons."""
    return Generator(history, model)


def _look_up(table: Floats, slots: Ints, scores: Floats) -> Floats:
    position = np.interp(scores, _SCORES, np.arange(len(_SCORES)))
    below = np.minimum(position.astype(int), len(_SCORES) - 2)
    return np.asarray(table[slots, below] + (position - below) * (table[slots, below + 1] - table[slots, below]))
