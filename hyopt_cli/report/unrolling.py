"""A storage's level through a node's whole period, from scenarios that are modelled once each.

As in Kaut (2024), figure 6: each group's scenarios are repeated for as long as the group lasts, and the groups
for as many cycles as the node has.
"""

from dataclasses import dataclass

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.clock import YEAR
from hyopt_cli.report.system import System

_MOST_POINTS, _MOST_IN_A_GROUP, _FEWEST_IN_A_GROUP = 200_000, 9_000, 20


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

    def after(self, passes: Floats) -> Floats:
        """The rise after running it so many times over."""
        whole = np.maximum(np.ceil(passes - 1e-9) - 1, 0)
        within = [np.interp((passes - whole) * self.times[-1], self.times, own) for own in self.rise]
        return np.asarray(np.reshape(within, (-1, len(passes))) + self.rise[:, -1:] * whole)

    @property
    def passes(self) -> int:
        """In its group, where it is stretched a little to fit a whole number of times."""
        return max(round(self.multiplier / self.share), 1)

    def turning_points(self) -> Floats:
        """In the first and last run that are covered, as shares of the group."""
        turns = self.times[np.append(self.rise.argmin(axis=1), self.rise.argmax(axis=1))] / self.times[-1]
        return np.asarray(np.concatenate([turns, turns + self.repeats - 1, [self.repeats]]) / self.passes)


def unroll(system: System, node: int) -> Unrolled:
    name, cycles = system["node"][node], system["node_cycles"][node]
    length = system["node_duration"][node] * YEAR
    groups = np.flatnonzero(system["group_node"] == name)
    most = int(np.clip(_MOST_POINTS / (np.ceil(cycles) * len(groups)), _FEWEST_IN_A_GROUP, _MOST_IN_A_GROUP))
    clock, times, curves, marks = 0.0, [], [], []
    for group in groups:
        own = np.flatnonzero(
            (system["scenario_node"] == name) & (system["scenario_group"] == system["group_name"][group])
        )
        seconds = system["scenario_weight"][own].sum() * length / cycles
        scenarios = [_scenario(system, index, own) for index in own.tolist()]
        is_fan = system["scenario"][own[0]].count(".") == 1
        at_random = is_fan and len(scenarios) > 1 and max(each.passes for each in scenarios) > 1
        shares, levels = _through_fan(scenarios) if at_random else _through_group(scenarios, most)
        times.append(clock + shares * seconds)
        curves.append(levels + system["scenario_start_level"][:, own[:1]])
        marks.append((clock, clock + seconds, str(system["group_name"][group])))
        clock += seconds
    once, turns = np.concatenate(curves, axis=-1), range(int(np.ceil(cycles - 1e-9)))
    drift = (once[0, :, -1] - once[0, :, 0])[:, np.newaxis]
    all_times = np.concatenate([np.concatenate(times) + turn * clock for turn in turns])
    inside = all_times <= length * (1 + 1e-9)
    expected, low, high = np.concatenate([once + turn * drift for turn in turns], axis=-1)[..., inside]
    repeated = [(start + turn * clock, end + turn * clock, label) for turn in turns for start, end, label in marks]
    return Unrolled(all_times[inside], expected, low, high, [mark for mark in repeated if mark[0] < length])


def _scenario(system: System, index: int, group: np.ndarray) -> _Scenario:
    steps, start = slice(*system.first_steps[index : index + 2]), system["scenario_start_level"][:, [index]]
    return _Scenario(
        times=np.append(0, np.cumsum(system.seconds[steps])),
        rise=np.hstack([start, system["level"][:, steps]]) - start,
        share=system["scenario_weight"][index] / system["scenario_weight"][group].sum(),
        multiplier=system["scenario_multiplier"][index],
        repeats=int(system["scenario_repeats"][index]),
    )


def _through_fan(scenarios: list[_Scenario]) -> tuple[Floats, Floats]:
    """Short scenarios at random have no order to show: the line is straight, and the band is what any one reaches."""
    rises = np.hstack([each.rise for each in scenarios])
    expected = np.outer(sum(each.multiplier * each.rise[:, -1] for each in scenarios), [0, 1])
    low, high = rises.min(axis=1, keepdims=True), rises.max(axis=1, keepdims=True)
    return np.array([0.0, 1.0]), np.array([expected, np.minimum(low, expected), np.maximum(high, expected)])


def _through_group(scenarios: list[_Scenario], most: int) -> tuple[Floats, Floats]:
    """Shares of the group's time; and the expected, lowest and highest rise by then."""
    first = scenarios[0]
    if len(scenarios) == 1 and first.passes * (len(first.times) - 1) <= max(most, len(first.times)):
        grid = (first.times / first.times[-1] + np.arange(first.passes)[:, np.newaxis]).ravel() / first.passes
    else:
        steps = min(max(each.passes * (len(each.times) - 1) for each in scenarios), most)
        grid = np.concatenate([np.linspace(0, 1, steps + 1), *(each.turning_points() for each in scenarios)])
    shares = np.unique(grid.clip(0, 1).round(12))
    expected, low, high = np.zeros((3, len(first.rise), len(shares)))
    low, high = low + np.inf, high - np.inf
    for each in scenarios:
        rise, change = each.after(shares * each.passes), each.rise[:, -1:]
        # The swings are the scenario's own. The trend is the model's, M times its change.
        expected += each.share * (rise - change * each.passes * shares) + change * each.multiplier * shares
        covered = shares * each.passes <= each.repeats + 1e-9
        low, high = np.where(covered, np.minimum(low, rise), low), np.where(covered, np.maximum(high, rise), high)
    return shares, np.array([expected, np.minimum(low, expected), np.maximum(high, expected)])
