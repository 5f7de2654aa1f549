"""The time structure of a random case, worked out from the case format in plain loops."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from tests.support.cases import START


def hours(text):
    return int(text.removesuffix("h"))


@dataclass
class Step:
    index: int
    offset: int
    hours: int


@dataclass
class Scenario:
    index: int
    steps: list
    hours: int
    weight: float = 0
    multiplier: float = 0
    repeats: int = 1


@dataclass
class Node:
    name: str
    parent: "Node | None"
    probability: float
    start: int
    hours: int
    is_fan: bool
    cycles: float
    groups: list = field(default_factory=list)

    @property
    def lineage(self):
        return [self, *(self.parent.lineage if self.parent else [])]

    @property
    def scenarios(self):
        return [scenario for group in self.groups for scenario in group]

    def discounted_years(self, rate):
        return sum((1 + rate) ** -(hour // 8760) for hour in range(self.start, self.start + self.hours)) / 8760


def read_nodes(written):
    """In the order of the result: the written one, for trees that are written level by level."""
    nodes, step_count, scenario_count = {}, 0, 0
    for name, entry in written.items():
        parent, duration = nodes.get(entry.get("parent")), hours(entry["duration"])
        cycle = hours(entry.get("cycle", entry["duration"]))
        probability = parent.probability * entry["probability"] if parent else 1
        start = parent.start + parent.hours if parent else 0
        node = nodes[name] = Node(name, parent, probability, start, duration, "groups" not in entry, duration / cycle)
        fans = list(entry["groups"].values()) if "groups" in entry else [entry["scenarios"]]
        all_hours = sum(hours(scenario["duration"]) for fan in fans for scenario in fan.values())
        for fan in fans:
            group = []
            for scenario in fan.values():
                offset = (datetime.fromisoformat(scenario["start"]) - datetime.fromisoformat(START)).total_seconds()
                offset, steps = int(offset // 3600), []
                for length in map(hours, scenario["step"]):
                    steps.append(Step(step_count, offset, length))
                    step_count, offset = step_count + 1, offset + length
                length = hours(scenario["duration"])
                weight = Fraction(scenario.get("weight", length / all_hours)).limit_denominator(10_000)
                group.append(Scenario(scenario_count, steps, length, weight, weight * cycle / length))
                scenario_count += 1
            if not node.is_fan:
                count_repeats(group, Fraction(str(entry["repeat_probability"])))
            for scenario in group:
                scenario.weight, scenario.multiplier = float(scenario.weight), float(scenario.multiplier)
            node.groups.append(group)
    return list(nodes.values())


def count_repeats(group, least_probability):
    for scenario in group:
        share = scenario.weight / sum(other.weight for other in group)
        most = math.floor(scenario.multiplier + Fraction(1, 2))
        while scenario.repeats < most and share ** (scenario.repeats + 1) >= least_probability:
            scenario.repeats += 1


def unroll(node, start, levels_from, loss=0):
    """Every level in every repetition and cycle of a node, the start of each group, and the node's end.

    `levels_from(scenario, start)` gives the step levels that a scenario's flows lead to from any start.
    """

    def lost(hours):
        """f(h) of the case format. Only its ratios are used, and without a loss they are those of the hours."""
        return hours if loss == 0 else 1 if loss == 1 else -math.expm1(hours * math.log1p(-loss))

    cycle_hours = node.hours / node.cycles
    every, cycles, level = [start], [], start
    for _ in range(math.floor(node.cycles)):
        cycles.append([level])
        for group in node.groups:
            group_hours, group_change = sum(scenario.weight for scenario in group) * cycle_hours, 0
            for scenario in group:
                change = levels_from(scenario, level)[-1] - level
                group_change += (
                    change
                    * scenario.multiplier
                    * (lost(group_hours) / group_hours)
                    / (lost(scenario.hours) / scenario.hours)
                )
                run_start = level
                for _ in range(scenario.repeats):
                    every += levels_from(scenario, run_start)
                    run_start = every[-1]
            level += group_change
            every.append(level)
            cycles[-1].append(level)
    end = start + (cycles[0][-1] - start) * lost(node.hours) / lost(cycle_hours)
    return [*every, end], cycles[0], end
