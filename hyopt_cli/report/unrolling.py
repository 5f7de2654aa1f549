"""A storage's level through a node's whole period, from scenarios that are modelled once each.

As in Kaut (2024), figure 6: each group's scenarios are repeated for as long as the group lasts, and the groups
for as many cycles as the node has. What an earlier run or cycle leaves fades with the self-discharge.
"""

from dataclasses import dataclass

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.clock import HOUR, YEAR
from hyopt_cli.horizon.decay import compounded, kept
from hyopt_cli.report.system import System

_MOST_POINTS, _MOST_IN_A_GROUP, _FEWEST_IN_A_GROUP = 200_000, 9_000, 20
_POINTS_OF_A_CURVE = 200


@dataclass(frozen=True, eq=False)
class Unrolled:
    """By storage and time, except for `times`, which are seconds from the node's start."""

    times: Floats
    expected: Floats
    low: Floats
    high: Floats
    """With `low`, what the runs of one scenario reach that the model keeps in bounds."""
    groups: list[tuple[float, float, str]]


@dataclass(frozen=True, eq=False)
class _Scenario:
    times: Floats
    rise: Floats
    """By storage and time, from 0."""
    share: float
    multiplier: float
    repeats: int
    loss: Floats
    """Each storage's self-discharge, as a column."""

    def change_over(self, passes: Floats) -> Floats:
        return self.rise[:, -1:] * compounded(self.loss, self.times[-1] / HOUR, passes)

    def after(self, passes: Floats) -> Floats:
        """The rise after running it so many times over."""
        whole = np.maximum(np.ceil(passes - 1e-9) - 1, 0)
        seconds = (passes - whole) * self.times[-1]
        within = np.reshape([np.interp(seconds, self.times, own) for own in self.rise], (-1, len(passes)))
        return np.asarray(within + self.change_over(whole) * kept(self.loss, seconds / HOUR))

    @property
    def passes(self) -> int:
        """In its group, where it is stretched a little to fit a whole number of times."""
        return max(round(self.multiplier / self.share), 1)

    def turning_points(self) -> Floats:
        """In the first and last run that are covered, as shares of the group."""
        turns = []
        for run in (0, self.repeats - 1):
            passes = run + self.times / self.times[-1]
            rise = self.after(passes)
            turns += [passes[rise.argmin(axis=1)], passes[rise.argmax(axis=1)]]
        return np.asarray(np.concatenate([*turns, [self.repeats]]) / self.passes)


@dataclass(frozen=True, eq=False)
class _Trend:
    """The model's change over a group, which comes evenly unless the storage leaks."""

    change: Floats
    hours: float
    loss: Floats

    def at(self, shares: Floats) -> Floats:
        return self.change * compounded(self.loss, self.hours, shares)


def unroll(system: System, node: int) -> Unrolled:
    name, cycles = system["node"][node], system["node_cycles"][node]
    length = system["node_duration"][node] * YEAR
    groups = np.flatnonzero(system["group_node"] == name)
    most = int(np.clip(_MOST_POINTS / (np.ceil(cycles) * len(groups)), _FEWEST_IN_A_GROUP, _MOST_IN_A_GROUP))
    loss = np.reshape([system.spec.storages[storage].self_discharge for storage in system["storage"]], (-1, 1))
    clock, times, curves, marks = 0.0, [], [], []
    for group in groups:
        own = np.flatnonzero(
            (system["scenario_node"] == name) & (system["scenario_group"] == system["group_name"][group])
        )
        seconds = system["scenario_weight"][own].sum() * length / cycles
        scenarios = [_scenario(system, index, own, loss) for index in own.tolist()]
        change = (system["group_end_level"] - system["group_start_level"])[:, [group]]
        trend = _Trend(change, seconds / HOUR, loss)
        is_fan = system["scenario"][own[0]].count(".") == 1
        at_random = is_fan and len(scenarios) > 1 and max(each.passes for each in scenarios) > 1
        shares, levels = _through_fan(scenarios, trend) if at_random else _through_group(scenarios, trend, most)
        times.append(clock + shares * seconds)
        curves.append(levels + system["scenario_start_level"][:, own[:1]])
        marks.append((clock, clock + seconds, str(system["group_name"][group])))
        clock += seconds
    once, turns = np.concatenate(curves, axis=-1), range(int(np.ceil(cycles - 1e-9)))
    drift = (once[0, :, -1] - once[0, :, 0])[:, np.newaxis] * kept(loss, np.concatenate(times) / HOUR)
    all_times = np.concatenate([np.concatenate(times) + turn * clock for turn in turns])
    inside = all_times <= length * (1 + 1e-9)
    each_cycle = [once + drift * compounded(loss, clock / HOUR, turn) for turn in turns]
    expected, low, high = np.concatenate(each_cycle, axis=-1)[..., inside]
    repeated = [(start + turn * clock, end + turn * clock, label) for turn in turns for start, end, label in marks]
    return Unrolled(all_times[inside], expected, low, high, [mark for mark in repeated if mark[0] < length])


def _scenario(system: System, index: int, group: np.ndarray, loss: Floats) -> _Scenario:
    steps, start = slice(*system.first_steps[index : index + 2]), system["scenario_start_level"][:, [index]]
    return _Scenario(
        times=np.append(0, np.cumsum(system.seconds[steps])),
        rise=np.hstack([start, system["level"][:, steps]]) - start,
        share=system["scenario_weight"][index] / system["scenario_weight"][group].sum(),
        multiplier=system["scenario_multiplier"][index],
        repeats=int(system["scenario_repeats"][index]),
        loss=loss,
    )


def _through_fan(scenarios: list[_Scenario], trend: _Trend) -> tuple[Floats, Floats]:
    """Short scenarios at random have no order to show: the line is the trend, and the band is what any one reaches."""
    rises = np.hstack([each.rise for each in scenarios])
    shares = np.linspace(0, 1, _POINTS_OF_A_CURVE if trend.loss.any() else 2)
    expected = trend.at(shares)
    low, high = rises.min(axis=1, keepdims=True), rises.max(axis=1, keepdims=True)
    return shares, np.array([expected, np.minimum(low, expected), np.maximum(high, expected)])


def _through_group(scenarios: list[_Scenario], trend: _Trend, most: int) -> tuple[Floats, Floats]:
    """Shares of the group's time; and the expected, lowest and highest rise by then."""
    first = scenarios[0]
    if len(scenarios) == 1 and first.passes * (len(first.times) - 1) <= max(most, len(first.times)):
        grid = (first.times / first.times[-1] + np.arange(first.passes)[:, np.newaxis]).ravel() / first.passes
    else:
        steps = min(max(each.passes * (len(each.times) - 1) for each in scenarios), most)
        grid = np.concatenate([np.linspace(0, 1, steps + 1), *(each.turning_points() for each in scenarios)])
    shares = np.unique(grid.clip(0, 1).round(12))
    expected = trend.at(shares)
    low, high = np.full_like(expected, np.inf), np.full_like(expected, -np.inf)
    for each in scenarios:
        rise = each.after(shares * each.passes)
        # The swings are the scenario's own, and the trend is the model's.
        expected += each.share * (rise - each.change_over(shares * each.passes))
        covered = shares * each.passes <= each.repeats + 1e-9
        low, high = np.where(covered, np.minimum(low, rise), low), np.where(covered, np.maximum(high, rise), high)
    return shares, np.array([expected, np.minimum(low, expected), np.maximum(high, expected)])
