"""Storage levels through the whole horizon, along each path of the tree."""

from functools import cache, partial

import numpy as np

from hyopt_cli.clock import YEAR
from hyopt_cli.report.content import MOST_VIEWS, Caption, Section, left_out
from hyopt_cli.report.figure import INK
from hyopt_cli.report.sections.dispatch import spans_of
from hyopt_cli.report.sections.tree import leaf_paths
from hyopt_cli.report.system import System
from hyopt_cli.report.timeline import Curve, Span, Timeline
from hyopt_cli.report.unrolling import unroll

_MOST_PATHS, _MOST_MARKS = 8, 2000
_UNROLLED = (
    "The line is the expected level, with each group's scenarios repeated for as long as it lasts. The band "
    "is where runs of one scenario lead from the group's start, as far as the model keeps them in bounds. Past "
    "the band the model bounds only each group's end, so the line can stray a little outside."
)


def storage(system: System) -> list[Section]:
    """A storage that starts each scenario afresh has no course between them, and shows under the dispatch."""
    chained = np.flatnonzero(np.isfinite(system["group_start_level"]).all(axis=1))[:MOST_VIEWS]
    if not len(chained):
        return []
    paths = leaf_paths(system.result.get_index("node").get_indexer(system["node_parent"]))
    is_history = np.allclose(system["scenario_multiplier"], 1, atol=0.01) and len(history := spans_of(system)) == 1
    origin, unrolled = history[0].start if is_history else 0.0, cache(partial(unroll, system))
    spans, seconds, pieces = [], [], []
    for path in paths[:_MOST_PATHS]:
        times, marks = [], []
        for node in path:
            own, start = unrolled(node), system["node_start"][node] * YEAR
            times.append(start + own.times)
            named = own.groups if len(set(system["scenario_group"])) > 1 else [(0, own.times[-1], system["node"][node])]
            marks += [(origin + start + first, origin + start + last, str(label)) for first, last, label in named]
            size = np.broadcast_to(system["capacity"][_components(system), node, np.newaxis], own.low.shape)
            pieces.append(np.array([own.expected, own.low, own.high, size]))
        steps = np.diff(np.concatenate(times).round(), prepend=0)
        # History has leap days, which the node's years lack.
        seconds.append((steps * system.seconds.sum() / steps.sum()).round() if is_history else steps)
        label = " → ".join(system["node"][path[-3:]])
        spans.append(Span(label, origin, len(steps), is_history, marks if 1 < len(marks) <= _MOST_MARKS else ()))
    levels, views = np.concatenate(pieces, axis=-1), {}
    for position in chained:
        name, (expected, low, high, size) = str(system["storage"][position]), levels[:, position]
        bus = system.spec.storages[name].bus
        ink, row = system.colours(bus)[name], f"level, {system.spec.buses[bus].unit}"
        band = [Curve("runs", "low", low, ink, row), Curve("runs", "high", high, ink, row)] * (not is_history)
        level = Curve("level" if is_history else "expected level", "level", expected, ink, row)
        views[name] = [*band, level, Curve("capacity", "guide", size, INK, row)]
    timeline = Timeline(np.concatenate(seconds), spans, views, "Path", "Storage")
    remarks = [*[Caption(_UNROLLED)] * (not is_history), *left_out(len(paths), "paths", _MOST_PATHS)]
    return [Section("Storage", [timeline, *remarks])]


def _components(system: System) -> np.ndarray:
    return system.result.get_index("component").get_indexer(system["storage"])
