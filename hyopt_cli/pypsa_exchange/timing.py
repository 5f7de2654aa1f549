"""Snapshots, their three weightings and scenarios, as the time of a case."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.clock import HOUR, YEAR, format_duration, format_instant, to_instant
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.horizon.operation import FULL_SCENARIO
from hyopt_cli.pypsa_exchange.linear import Grid, steady
from hyopt_cli.pypsa_exchange.names import Names
from hyopt_cli.pypsa_exchange.refusals import Refusals

_START_WITHOUT_DATES = to_instant(datetime(2030, 1, 1))
_WHOLE_SECONDS = 1e-7  # relative; a weighting that was saved in single precision is within it
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Timing:
    """Snapshots follow each other without gaps, and so do scenarios, so that one file holds all series."""

    start: int
    seconds: Ints
    """How long each snapshot lasts."""
    objective: Floats
    generators: Floats
    """PyPSA's weightings of those names."""
    scenarios: list[str]
    """Their names in the case; none if the network has none."""
    probability: Floats
    """A column, with a row for each scenario."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.probability), len(self.seconds)

    @cached_property
    def hours(self) -> Floats:
        return self.seconds / HOUR

    @cached_property
    def span(self) -> int:
        """The seconds of one scenario."""
        return int(self.seconds.sum())

    @cached_property
    def duration(self) -> int:
        """The seconds that PyPSA's objective pays for, and so those of the strategic node."""
        return max(round(float(self.objective.sum()) * HOUR), 1)

    @property
    def years(self) -> float:
        return self.duration / YEAR

    @property
    def repeats(self) -> float:
        """How often hyopt counts the costs of a scenario."""
        return self.duration / self.span

    @cached_property
    def cost_factor(self) -> Grid:
        """What PyPSA counts a snapshot's costs for, over what hyopt does."""
        factor = self.objective / (self.hours * self.repeats)
        return 1.0 if np.allclose(factor, 1, rtol=_ROUNDING, atol=0) else factor

    def first(self, count: int = 1) -> Floats:
        """1 in so many first snapshots, and 0 after."""
        return (np.arange(len(self.seconds)) < count).astype(float)

    def written(self) -> dict[str, Any]:
        """The `time` section."""
        time: dict[str, Any] = {"duration": format_duration(self.duration)}
        own: dict[str, Any] = {"duration": format_duration(self.span)}
        if np.ptp(self.seconds):
            own["step"] = [format_duration(int(each)) for each in self.seconds]
        else:
            time["step"] = format_duration(int(self.seconds[0]))
            if not self.scenarios:
                ends = {"start": self.start, "end": self.start + self.span}
                return time | {"data": {key: format_instant(instant) for key, instant in ends.items()}}
        time["scenarios"] = {
            name: {"start": format_instant(self.start + n * self.span), "weight": float(self.probability[n, 0])} | own
            for n, name in enumerate(self.scenarios or [FULL_SCENARIO])
        }
        return time


def timing_of(network: Any, names: Names, refusals: Refusals, *, has_storage: bool) -> Timing:
    columns = ["objective", "stores", "generators"]
    weightings = network.snapshot_weightings.reindex(columns=columns, fill_value=1).astype(float)
    for column, values in weightings.items():
        if not (np.isfinite(values).all() and values.min() >= 0 and values.sum() > 0):
            message = "Weightings must be 0 or more, and not all 0 or missing. Correct them."
            raise InputError(Problem(message, refusals.source, key=f"snapshot_weightings.{column}"))
    objective, hours, generators = weightings.to_numpy().T
    if not has_storage and not (hours.all() and steady(objective / hours)):
        hours = np.where(objective > 0, objective, 1)  # nothing else depends on it, and so costs need no factor
    seconds = np.maximum(np.round(hours * HOUR), 1).astype(np.int64)
    if has_storage and not np.allclose(seconds, hours * HOUR, rtol=_WHOLE_SECONDS, atol=0):
        reason = "A step lasts a whole number of seconds, and at least one. Round the weightings."
        refusals.add("snapshot_weightings.stores", "", reason, "the parts of seconds")
    scenarios = [names["Scenario", name] for name in network.scenarios]
    return Timing(_start(network.snapshots), seconds, objective, generators, scenarios, _probability(network, refusals))


def _start(snapshots: pd.Index) -> int:
    is_dated = isinstance(snapshots, pd.DatetimeIndex) and not snapshots.hasnans
    return to_instant(snapshots[0].floor("s").to_pydatetime()) if is_dated else _START_WITHOUT_DATES


def _probability(network: Any, refusals: Refusals) -> Floats:
    if not network.has_scenarios:
        return np.ones((1, 1))
    weights: Floats = network.scenario_weightings[["weight"]].to_numpy(dtype=float)
    if not (weights > 0).all():
        message = "Every scenario needs a weight above 0. Remove those that have none."
        raise InputError(Problem(message, refusals.source, key="scenario_weightings"))
    if abs(weights.sum() - 1) > _ROUNDING:
        reason = f"They sum to {weights.sum():.9g}, and hyopt's sum to 1. Give more digits."
        refusals.add("scenario_weightings", "", reason, "the difference")
    return np.asarray(weights / weights.sum())
