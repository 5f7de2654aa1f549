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


@dataclass(frozen=True, eq=False)
class Sizes:
    row: Floats
    column: Floats


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Each kind of row with each kind of column in it, and the largest weight that the one gives the other."""

    row: Ints
    column: Ints
    weight: Floats


def real_sizes(program: Program, values: Floats) -> Sizes:
    row_kind, column_kind, magnitudes = program.rows.kind, program.columns.kind, abs(program.matrix)
    demand = np.where(program.row_lower == program.row_upper, np.abs(program.row_lower), 0)
    # What flows in also flows out, so the sum of all terms counts it twice.
    rows = largest_by(row_kind, (magnitudes @ np.abs(values) + demand) / 2)
    columns = largest_by(column_kind, np.maximum(np.abs(values), program.integer))
    pairs, is_bus = _pairs(program, magnitudes), np.zeros(len(rows), bool)
    is_bus[row_kind[program.rows["balance"].span]] = True
    rows = _with_idle_buses_raised(rows, pairs, is_bus, largest_by(row_kind, demand) > 0)

    row_known, column_known = is_bus, np.zeros(len(columns), bool)
    while (reached := row_known[pairs.row] & ~column_known[pairs.column]).any():
        _inherit(columns, column_known, pairs.column[reached], (rows[pairs.row] / pairs.weight)[reached])
        reached = column_known[pairs.column] & ~row_known[pairs.row]
        _inherit(rows, row_known, pairs.row[reached], (columns[pairs.column] * pairs.weight)[reached])
    return Sizes(rows[row_kind], columns[column_kind])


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
