"""The buses, and the components at and between them."""

from collections.abc import Iterator

import networkx
import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.case.spec import KINDS
from hyopt_cli.figures import figure
from hyopt_cli.report.content import Caption, Section, chart
from hyopt_cli.report.figure import INK, MUTED, Template, Trace, colour, figure_of, line, lines, points
from hyopt_cli.report.system import System
from hyopt_cli.results.wording import capacities

Place = tuple[str, str]
"""A kind and a name."""

_MOST_PLACES, _MOST_LABELS = 400, 40
_SYMBOLS = {"bus": "circle"} | {kind.dim: kind.symbol for kind in KINDS.values()}


def network(system: System) -> list[Section]:
    graph = networkx.DiGraph(list(_arrows(system)))
    if not 0 < len(graph) <= _MOST_PLACES:
        return [Section("Network", [Caption(f"It is drawn for up to {_MOST_PLACES} buses and components.")])]
    at = _laid_out(graph)
    ends = np.array([[at[tail], at[head]] for tail, head in graph.edges])
    middles, gaps = 0.35 * ends[:, 0] + 0.65 * ends[:, 1], np.full_like(ends[:, 0], np.nan)
    x, y = np.stack([ends[:, 0], middles, ends[:, 1], gaps], axis=1).reshape(-1, 2).T
    heads = {
        "symbol": "arrow",
        "angleref": "previous",
        "size": [0, 12, 0, 0] * len(ends),
        "color": MUTED,
        "opacity": 1,
        "line": {"width": 0},
    }
    edges = line(x, y, "", MUTED, width=1) | {"mode": "lines+markers", "marker": heads, "hoverinfo": "skip"}
    traces = [edges | {"showlegend": False}, *_places(system, at)]
    hidden, height = {"visible": False}, int(np.clip(130 * np.sqrt(len(graph)), 300, 900))
    caption = "Arrows show the ways that flow can go. A capacity is the largest in any node."
    return [Section("Network", [chart(figure_of(traces, hidden, hidden, height=height)), Caption(caption)])]


def _arrows(system: System) -> Iterator[tuple[Place, Place]]:
    for name, component in system.spec.components():
        yield from ((("bus", bus), (component.dim, name)) for bus in component.ends(-1))
        yield from (((component.dim, name), ("bus", bus)) for bus in component.ends(1))


def _laid_out(graph: networkx.DiGraph) -> dict[Place, Floats]:
    """Turned to lie along the page. Parts that are not connected are kept a few steps apart."""
    apart = dict(networkx.shortest_path_length(graph.to_undirected()))
    far = 1 + max(max(own.values()) for own in apart.values())
    at = networkx.kamada_kawai_layout(graph, dist={place: dict.fromkeys(graph, far) | apart[place] for place in graph})
    positions = np.array(list(at.values()))
    return dict(zip(at, positions @ np.linalg.svd(positions, full_matrices=False)[2].T, strict=True))


def _places(system: System, at: dict[Place, Floats]) -> Iterator[Trace]:
    sizes = {name: f"{figure(max(values))} {unit}" for name, unit, values in capacities(system.result)}
    for position, (kind, symbol) in enumerate(_SYMBOLS.items()):
        if not (names := [name for own, name in at if own == kind]):
            continue
        x, y = np.array([at[kind, name] for name in names]).T
        is_bus = kind == "bus"
        details = [system.spec.buses[name].unit if is_bus else sizes.get(name, "") for name in names]
        labels = [lines(name, detail) for name, detail in zip(names, details, strict=True)]
        yield points(x, y, kind, INK if is_bus else colour(position - 1), symbol=symbol, size=20 if is_bus else 14) | {
            "mode": "markers+text",
            "text": names if is_bus or len(at) > _MOST_LABELS else labels,
            "textposition": np.where(is_bus | (y > 0.05), "top center", "bottom center"),
            "textfont": {"weight": "bold"} if is_bus else {"size": 11 if len(at) <= _MOST_LABELS else 9},
            "hovertext": labels,
            "hovertemplate": Template("%{hovertext}"),
            "cliponaxis": False,
        }
