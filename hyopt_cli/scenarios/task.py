"""The interface of the methods that choose among periods: given a task, they return picks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.time import Selection
from hyopt_cli.scenarios.history import History
from hyopt_cli.series.timeseries import TimeSeries


@dataclass(frozen=True, eq=False)
class Task:
    """Choose `count` scenarios to stand for the periods that begin at `starts`: one season's, or all."""

    history: History
    selection: Selection
    weights: Mapping[str, float]
    """The series to choose by. They sum to 1."""
    starts: Ints
    count: int
    random: np.random.Generator

    @cached_property
    def profiles(self) -> Floats:
        return self.history.profiles(list(self.weights), self.starts, self.selection.period)

    @cached_property
    def features(self) -> Floats:
        """By period. Squared distances weigh each series, in units of its own spread."""
        spread = self.profiles.std(axis=(1, 2))
        factor = np.sqrt(list(self.weights.values())) / np.where(spread > 0, spread, 1)
        return np.hstack(list(self.profiles * factor[:, np.newaxis, np.newaxis]))


@dataclass(frozen=True, eq=False)
class Pick:
    start: int
    weight: float
    """Relative to the task's other picks."""
    profiles: Mapping[str, TimeSeries] | None = None
    """For a scenario that never happened: every series, counted from 0."""
    details: Mapping[str, float] = field(default_factory=dict)
    cluster: Mapping[str, Floats] = field(default_factory=dict)


Method = Callable[[Task], list[Pick]]
