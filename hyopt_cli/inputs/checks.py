"""Faults that show only once values are laid on nodes and steps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hyopt_cli.arrays import Bools
from hyopt_cli.case.components import Investment
from hyopt_cli.case.document import KeyPath
from hyopt_cli.case.values import (
    ByNode,
    LimitByNode,
    LimitProfileByNode,
    SeriesRef,
    SignedLimitByNode,
    series_in,
    varying_values,
)
from hyopt_cli.clock import WEEK, format_instant
from hyopt_cli.errors import Problem
from hyopt_cli.inputs.case import Case
from hyopt_cli.inputs.network import network_faults
from hyopt_cli.series.coverage import first_gap

# Measured output can top the nameplate a little. Far above 1, it is in percent or in MW.
HIGHEST_AVAILABILITY = 1.5
_NEVER_NEGATIVE = {"availability", "shortage_cost", "max_buy", "max_sell", "penalty"}


def find_faults(case: Case) -> Iterator[Problem]:
    for keys, value in varying_values(case.spec):
        yield from _root_without_value(case, keys, value)
        for reference in series_in(value):
            in_use = np.array([own == reference for own in case.in_nodes(value)])[case.horizon.step_node]
            yield from _series_faults(case, keys, reference, in_use)
    yield from _crossed_limits(case)
    yield from _cap_out_of_reach(case)
    yield from _steps_across_weeks(case)
    yield from network_faults(case)


def _root_without_value(case: Case, keys: KeyPath, value: SeriesRef | ByNode[Any]) -> Iterator[Problem]:
    root = case.horizon.nodes.names[0]
    is_limit = isinstance(value, LimitByNode | SignedLimitByNode | LimitProfileByNode)
    if isinstance(value, ByNode) and root not in value.by_node and not is_limit:
        yield case.document.problem(keys, f"The root node has no value to take. Add '{root}' under 'by_node'.")


def _series_faults(case: Case, keys: KeyPath, reference: SeriesRef, in_use: Bools) -> Iterator[Problem]:
    series, steps = case.series[reference.series], case.horizon.steps
    used = steps.start[in_use], steps.seconds[in_use]
    if np.isnan(case.profiles[reference.series][in_use]).any():
        yield from filter(None, [first_gap(case.document, reference.series, series, *used)])
    elif keys[-1] in _NEVER_NEGATIVE:
        _, index = series.overlapping(*used)
        values = series.values[index] * reference.scale
        too_high = values > (HIGHEST_AVAILABILITY if keys[-1] == "availability" else np.inf)
        if (wrong := (values < 0) | too_high).any():
            first = wrong.argmax()
            row = series.row_of(index[first])
            place = f" ({series.file_at(series.edges[index[first]])}, line {row})" if row else ""
            cure = (
                "An availability is a share of capacity: for percent add 'scale: 0.01', for wind speed a 'power_curve'."
                if too_high[first]
                else "It cannot be negative. If this marks missing data, empty the cell and set 'fill'."
            )
            when = format_instant(series.edges[index[first]])
            yield case.document.problem(
                keys, f"Series '{reference.series}' is {values[first]:g} at {when}{place}. {cure}"
            )


def _crossed_limits(case: Case) -> Iterator[Problem]:
    for sized in case.spec.capacities().values():
        if isinstance(sized.capacity, Investment):
            highest = case.per_node(sized.capacity.max)
            for key in ("min", "existing"):
                lowest = case.per_node(getattr(sized.capacity, key))
                if (crossed := np.isfinite(lowest) & (lowest > highest)).any():
                    node = crossed.argmax()
                    yield case.document.problem(
                        (*sized.keys, key),
                        f"'{key}' ({lowest[node]:g}) is above 'max' ({highest[node]:g}) in node "
                        f"'{case.horizon.nodes.names[node]}'. Lower the one or raise the other.",
                    )


def _cap_out_of_reach(case: Case) -> Iterator[Problem]:
    cap, plants = case.per_node(case.spec.economics.emission_cap), case.spec.plants().values()
    removes = any(p.emissions < 0 or (p.commitment and p.commitment.running_emissions < 0) for p in plants)
    if (cap < 0).any() and not removes:
        node = (cap < 0).argmax()
        yield case.document.problem(
            ("economics", "emission_cap"),
            f"The cap is {cap[node]:g} in node '{case.horizon.nodes.names[node]}', and nothing removes emissions. "
            "Give a generator or converter negative 'emissions', or raise the cap to 0 or more.",
        )


def _steps_across_weeks(case: Case) -> Iterator[Problem]:
    horizon = case.horizon
    across = horizon.step_offset % WEEK + horizon.steps.seconds > WEEK
    for name, contract in case.spec.contracts.items():
        if contract.counts_weeks and across.any():
            step = horizon.describe_step(int(across.argmax()))
            message = f"It counts weeks, and the step at {step} spans two. Use a step that divides 168h."
            yield case.document.problem(("contracts", name), message)
