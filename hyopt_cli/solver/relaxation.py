"""Programs derived from one that has no optimum, whose own optimum shows why."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import Family, Layout, Program

LACK, SURPLUS = "lack:", "surplus:"


def with_slack(program: Program, families: Iterable[str], lack_cost: Floats, surplus_cost: Floats) -> Program:
    """Let these families of rows be missed, at a cost per row, with the program's own costs set aside.

    A lack adds to a row and a surplus takes from it. Their columns are named after the rows' family.
    """
    columns, blocks, costs = Layout(program.columns), [program.matrix], [np.zeros_like(program.cost)]
    identity = sparse.eye_array(len(program.row_lower), format="csc")
    count = len(program.cost)
    for family in map(program.rows.__getitem__, families):
        for prefix, sign, cost in ((LACK, 1.0, lack_cost), (SURPLUS, -1.0, surplus_cost)):
            name, span = prefix + family.name, slice(count, count + len(family.cells))
            columns[name] = Family(name, family.indexes, span, family.cells)
            blocks.append(sparse.csr_array(sign * identity[:, family.span]))
            costs.append(cost[family.span])
            count = span.stop
    added = count - len(program.cost)
    return replace(
        program,
        matrix=sparse.hstack(blocks, format="csr"),
        cost=np.concatenate(costs),
        lower=np.append(program.lower, np.zeros(added)),
        upper=np.append(program.upper, np.full(added, np.inf)),
        integer=np.append(program.integer, np.zeros(added, bool)),
        columns=columns,
    )


def without_integers(program: Program) -> Program:
    return replace(program, integer=np.zeros_like(program.integer))


def endless_directions(program: Program, reach: Floats) -> Program:
    """The directions in which one can move for ever, cut off at `reach`. Its optimum gains the most."""
    return replace(
        without_integers(program),
        row_lower=np.where(np.isfinite(program.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0, np.inf),
        lower=np.where(np.isfinite(program.lower), 0, -reach),
        upper=np.where(np.isfinite(program.upper), 0, reach),
    )
