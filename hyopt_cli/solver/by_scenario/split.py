"""One program as a design and independent scenarios."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyopt_cli.arrays import Ints
from hyopt_cli.model.program import NO_STEP, LinearProgram, Program
from hyopt_cli.solver.solution import BreakdownError

_SHARED = -1
MOST_LINKS = 24


@dataclass(frozen=True, eq=False)
class Part:
    """A scenario's own variables, followed by its copy of the design variables that it uses, at no cost."""

    program: LinearProgram
    rows: Ints
    columns: Ints
    """Of the whole program."""
    links: Ints
    """Positions in the design."""


@dataclass(frozen=True, eq=False)
class ScenarioSplit:
    design: LinearProgram
    design_columns: Ints
    parts: list[Part]


def split_by_scenario(program: Program) -> ScenarioSplit:
    if not program.steps.scenario[-1]:
        raise BreakdownError("commitment can be split only between scenarios, and there is one")
    row_owner, column_owner = _owners(program)
    design_columns = np.flatnonzero(column_owner == _SHARED)
    is_free = program.lower < program.upper
    parts = []
    for scenario in np.unique(column_owner[column_owner != _SHARED]):
        rows, own = np.flatnonzero(row_owner == scenario), np.flatnonzero(column_owner == scenario)
        used = np.intersect1d(program.matrix[rows].indices, design_columns)
        columns = np.concatenate([own, used[~is_free[used]], used[is_free[used]]])
        part = program.part(rows, columns)
        part = replace(part, cost=part.cost * (np.arange(len(columns)) < len(own)))
        parts.append(Part(part, rows, columns, np.searchsorted(design_columns, used[is_free[used]])))
    if len(np.unique(np.concatenate([part.links for part in parts]))) > MOST_LINKS:
        raise BreakdownError(f"with commitment, at most {MOST_LINKS} capacities and levels can link the scenarios")
    return ScenarioSplit(program.part(np.flatnonzero(row_owner == _SHARED), design_columns), design_columns, parts)


def _owners(program: Program) -> tuple[Ints, Ints]:
    """Without the variables of nodes and groups, the matrix falls into pieces. Each must have one scenario."""
    is_own = np.concatenate(
        [np.full(len(f.cells), f.dims[-1] not in ("node", "group")) for f in program.columns.values()]
    )
    pattern = program.matrix.astype(bool) @ sparse.diags_array(is_own, dtype=bool)
    _, piece = connected_components(sparse.block_array([[None, pattern], [pattern.T, None]]), directed=False)
    row_piece, column_piece = np.split(piece, [len(program.row_lower)])
    by_step = program.columns.step != NO_STEP
    scenario = program.steps.scenario[program.columns.step[by_step]]
    owner = np.full(piece.max() + 1, _SHARED)
    owner[column_piece[by_step]] = scenario
    if (owner[column_piece[by_step]] != scenario).any():
        raise BreakdownError("a storage level or a cap ties together scenarios that have commitment")
    return owner[row_piece], owner[column_piece]
