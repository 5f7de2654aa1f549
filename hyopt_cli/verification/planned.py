"""A node's scenarios as its case gives them. What takes the data to know is left open."""

from dataclasses import dataclass

import numpy as np

from hyopt_cli.case.spec import Spec
from hyopt_cli.case.time import Node, Scenario
from hyopt_cli.clock import YEAR

FAN = "fan"
_START_WITHOUT_SERIES = int(np.datetime64("2030-01-01", "s").astype(int))


@dataclass(frozen=True)
class Planned:
    """None is what only the file can say."""

    start: int | None = None
    end: int | None = None
    seconds: int | None = None
    step: int | list[int] | None = None
    weight: float | None = None


def written_scenarios(spec: Spec, node: Node) -> dict[tuple[str, str], Planned]:
    """By group and name, in order, for a node without `select`."""
    start, end = _window(spec, node)

    def planned(scenario: Scenario) -> Planned:
        begins = start if scenario.start is None else scenario.start
        return Planned(begins, scenario.end, scenario.duration, scenario.step or node.step, scenario.weight)

    if fans := node.groups or (node.scenarios and {FAN: node.scenarios}):
        return {(group, name): planned(scenario) for group, fan in fans.items() for name, scenario in fan.items()}
    return {(FAN, "full"): Planned(start, end, step=node.step)}


def selected_scenario(node: Node, weight: float) -> Planned:
    if node.select is None or node.select.method == "time-slices":  # which has steps of its own
        return Planned(weight=weight)
    return Planned(seconds=node.select.period, step=node.step, weight=weight)


def _window(spec: Spec, node: Node) -> tuple[int | None, int | None]:
    start, end = node.data.start, node.data.end
    if any(series.file for series in spec.series.values()):
        return start, end
    spans = [(series.start or 0, series.step * len(series.values or ())) for series in spec.series.values()]
    if start is None:
        start = max((first for first, _ in spans), default=_START_WITHOUT_SERIES)
    if end is None:
        end = min((first + length for first, length in spans), default=start + min(node.duration, YEAR))
    return start, end
