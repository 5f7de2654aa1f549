"""Linear power flow: Kirchhoff's voltage law on a basis of short loops."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from hyopt_cli.case.components import Link
from hyopt_cli.model.expression import Variable
from hyopt_cli.model.formulation import Formulation, Members, names_index

Loop = list[tuple[int, int]]
"""Each line's position, with 1 if the loop runs forward through it and -1 if backward. The first closes it."""


def add_power_flow(f: Formulation, lines: Members[Link], forward: Variable, backward: Variable) -> None:
    if not lines or not (loops := short_loops([(line.from_, line.to) for line in lines.specs])):
        return
    loop, line, direction = np.transpose([(n, *leg) for n, legs in enumerate(loops) for leg in legs])
    reactance = lines.per_step(lambda line: line.reactance or 0).to_numpy()[line]
    # Only ratios matter. Without the unit of reactance, the row is in that of the flows.
    largest = np.maximum.reduceat(reactance, np.flatnonzero(np.diff(loop, prepend=-1)))
    legs = names_index("leg", map(str, range(len(line))))
    factor = xr.DataArray(direction[:, np.newaxis] * reactance / largest[loop], [legs, f.indexes["step"]])
    at = xr.DataArray(forward.indexes["link"].get_indexer(lines.index[line]), [legs])
    drop = (forward.at(link=at) - backward.at(link=at)) * factor
    names = names_index("loop", (lines.index[legs[0][0]] for legs in loops))
    f.require("voltage_law", lambda: drop.sum_into("leg", loop, names) == 0)


def short_loops(ends: Sequence[tuple[str, str]]) -> list[Loop]:
    """Lines are added in the order of a search by breadth. One that closes a loop does so by the shortest way.

    Each loop has a line that no earlier one has, so they are independent, and as many as a basis needs.
    """
    import networkx  # slow to import, and most cases have no such line

    grid, depth = networkx.Graph(list(ends)), dict[str, int]()
    for bus in grid:
        if bus not in depth:
            depth |= {reached: len(depth) + n for n, reached in enumerate(networkx.bfs_tree(grid, bus))}
    laid, loops = networkx.Graph(), []
    for line in sorted(range(len(ends)), key=lambda line: sorted(map(depth.__getitem__, ends[line]), reverse=True)):
        start, end = ends[line]
        if start in laid and end in laid:
            way_back = pairwise(networkx.shortest_path(laid, end, start))
            legs = ((laid.edges[here, there]["line"], here) for here, there in way_back)
            loops.append([(line, 1), *((other, 1 if ends[other][0] == here else -1) for other, here in legs)])
        laid.add_edge(start, end, line=line)
    return loops
