"""How large each row and column really is in a solution: what a violation is measured against.

Limits say nothing about that, since one of 1e9 may never bind. A kind of row is as large as its own terms at
their largest. What is not built has no terms, so it takes its size from the flows at its bus.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hyopt_cli.arrays import Bools, Floats, Ints, largest_by
from hyopt_cli.model.program import Program

_IDLE = 1e-3  # of what a bus's neighbours carry
_MOST_DEMANDS = 1e3  # however much passes through a bus, its demand must not vanish in the tolerance
OPPOSITES = (("bought", "sold"), ("sent_forward", "sent_backward"), ("charge", "discharge"))


@dataclass(frozen=True, eq=False)
class Sizes:
    row: Floats
    column: Floats
    turnover: float
    """All that is paid and earned; or, if that is next to nothing, what the cheapest activity would cost in full."""


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Each kind of row with each kind of column in it, and the largest weight that the one gives the other."""

    row: Ints
    column: Ints
    weight: Floats


def real_sizes(program: Program, values: Floats) -> Sizes:
    net = _net_magnitudes(program, values)
    row_kind, column_kind, magnitudes = program.rows.kind, program.columns.kind, abs(program.matrix)
    demand = np.where(program.row_lower == program.row_upper, np.abs(program.row_lower), 0)
    # What flows in also flows out, so the sum of all terms counts it twice.
    rows = largest_by(row_kind, (magnitudes @ net + demand) / 2)
    columns = largest_by(column_kind, np.maximum(net, program.integer))
    pairs, is_bus = _pairs(program, magnitudes), np.zeros(len(rows), bool)
    is_bus[row_kind[program.rows["balance"].span]] = True
    peak = largest_by(row_kind, demand) * is_bus
    rows = _with_idle_buses_raised(rows, pairs, is_bus, peak > 0)
    rows = np.where(peak > 0, np.minimum(rows, _MOST_DEMANDS * peak), rows)

    row_known, column_known = is_bus, np.zeros(len(columns), bool)
    while (reached := row_known[pairs.row] & ~column_known[pairs.column]).any():
        _inherit(columns, column_known, pairs.column[reached], (rows[pairs.row] / pairs.weight)[reached])
        reached = column_known[pairs.column] & ~row_known[pairs.row]
        _inherit(rows, row_known, pairs.row[reached], (columns[pairs.column] * pairs.weight)[reached])
    at_full_size = np.bincount(column_kind, np.abs(program.cost) * columns[column_kind])
    cheapest = min(at_full_size[at_full_size > 0], default=0)
    return Sizes(rows[row_kind], columns[column_kind], float(max(np.abs(program.cost) @ net, cheapest)))


def _net_magnitudes(program: Program, values: Floats) -> Floats:
    """Without what flows both ways at once. Buying and selling 1e12 at one price is no real flow."""
    net = np.abs(values)
    for names in OPPOSITES:
        if set(names) <= set(program.columns):
            families = [program.columns[name] for name in names]
            members = families[0].indexes[0].union(families[1].indexes[0], sort=False)
            cells = [members.get_indexer(f.indexes[0])[f.member] * len(program.steps) + f.position for f in families]
            grids = np.zeros((2, len(members) * len(program.steps)))
            for grid, own, family in zip(grids, cells, families, strict=True):
                grid[own] = np.maximum(values[family.span], 0)
            for own, family in zip(cells, families, strict=True):
                net[family.span] -= grids.min(axis=0)[own]
    return net


def _pairs(program: Program, magnitudes: sparse.csr_array) -> _Pairs:
    kind = program.columns.kind
    count = kind.max(initial=0) + 1
    by_kind = (
        magnitudes @ sparse.csr_array((np.ones(len(kind)), kind, np.arange(len(kind) + 1)), (len(kind), count))
    ).tocoo()
    pair, keys = pd.factorize(program.rows.kind[by_kind.coords[0]] * count + by_kind.coords[1])
    return _Pairs(keys // count, keys % count, largest_by(pair, by_kind.data))


def _with_idle_buses_raised(rows: Floats, pairs: _Pairs, is_bus: Bools, has_demand: Bools) -> Floats:
    """A bus at which nothing is built carries only rounding errors, and those come from its neighbours."""
    at_bus = is_bus[pairs.row]
    bus, flow, weight = pairs.row[at_bus], pairs.column[at_bus], pairs.weight[at_bus]
    carried, idle = rows.copy(), np.zeros(len(rows), bool)
    while True:
        offered = largest_by(bus, largest_by(flow, carried[bus] / weight)[flow] * weight, len(rows))
        if not (found := (carried < _IDLE * offered) & ~idle & ~has_demand).any():
            return np.where(idle, _IDLE * carried, rows)
        carried[found], idle[found] = offered[found], True


def _inherit(sizes: Floats, known: Bools, heirs: Ints, offers: Floats) -> None:
    least = np.full(len(sizes), np.inf)
    np.minimum.at(least, heirs, offers)
    sizes[heirs], known[heirs] = np.maximum(sizes, least)[heirs], True
