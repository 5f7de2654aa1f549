"""Equally likely synthetic periods as scenarios."""

from typing import get_args

import numpy as np

from hyopt_cli.clock import DAY, YEAR, format_duration
from hyopt_cli.errors import did_you_mean
from hyopt_cli.scenarios.generation.generator import Model, fitted
from hyopt_cli.scenarios.history import History
from hyopt_cli.scenarios.placing import BEFORE_MADE_UP_TIME, next_start
from hyopt_cli.scenarios.stretch import SelectionError, Stretch

MOST_YEARS = 200


class Periods:
    """Draws for one node after another. It knows the date that each period is written on, and so its weekday."""

    def __init__(self, model: Model, count: int, period: int, seed: int, *, mirror: bool) -> None:
        self._model, self._count, self._period, self._mirror = model, count, period, mirror
        self._random, self._clock = np.random.default_rng(seed), BEFORE_MADE_UP_TIME

    def generate(self, history: History) -> list[Stretch]:
        """Whole years start as the data does. Shorter periods are spread evenly over its time of year."""
        model, count, period = self._model, self._count, self._period
        if model not in get_args(Model):
            raise SelectionError(f"There is no model '{model}'. {did_you_mean(model, get_args(Model))}")
        if not history.raw:
            raise SelectionError("The case uses no series, so there is nothing to generate.")
        if not 1 <= count <= 100_000 or count * period > MOST_YEARS * YEAR:
            raise SelectionError(
                f"Generate from 1 to 100,000 periods, of {MOST_YEARS} years in all, "
                f"not {count:,} of {format_duration(period)}."
            )
        first = -(-history.start // DAY) * DAY
        room = YEAR if history.end - first >= YEAR else max(history.end - first - period, 0)
        spread = (np.arange(count) + self._random.random()) / count * room // DAY * DAY
        starts = first + (spread * (period % YEAR != 0)).astype(np.int64)
        dates = np.array([self._date_for(start) for start in starts.tolist()])
        sample = fitted(history, model).sample(starts, dates, period, self._random, mirror=self._mirror)
        return [
            Stretch(f"s{i + 1}", None, sample.starts[i], period, 1 / count, None, sample.period(i))
            for i in range(count)
        ]

    def _date_for(self, start: int) -> int:
        date = next_start(self._clock, start, self._period)
        self._clock = date + self._period
        return date
