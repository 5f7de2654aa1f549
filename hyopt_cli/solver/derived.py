"""Programs derived from another: with slack, without integers, with a fixed design or one more limit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from hyopt_cli.arrays import Bools, Floats, Ints
from hyopt_cli.model.program import Family, Layout, Program
from hyopt_cli.solver.solution import Solution

LACK, SURPLUS = "lack:", "surplus:"
DESIGN_VARIABLES = ("capacity", "built", "kept", "building", "units_built")
_LEAST_MISS, _PROVEN_SHARE = 1e-10, 1e-6  # the former in scaled units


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


def shows_a_miss(least_slack: Solution) -> bool:
    """Only a proven bound shows that slack is needed. A solution that uses some may just not be the best."""
    return least_slack.lower_bound > max(_LEAST_MISS, least_slack.objective * _PROVEN_SHARE)


def without_integers(program: Program) -> Program:
    return replace(program, integer=np.zeros_like(program.integer))


def with_integers_at(program: Program, whole: Floats) -> Program:
    """The linear program that is left when the integer columns have these values."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[program.integer] = upper[program.integer] = whole
    return replace(without_integers(program), lower=lower, upper=upper)


def with_fixed(program: Program, columns: Bools | Ints, values: Floats) -> Program:
    """With these columns as they are in `values`."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = values[columns]
    return replace(program, lower=lower, upper=upper)


def endless_directions(program: Program, reach: Floats) -> Program:
    """The directions in which one can move for ever, cut off at `reach`. Its optimum gains the most."""
    return replace(
        without_integers(program),
        row_lower=np.where(np.isfinite(program.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0, np.inf),
        lower=np.where(np.isfinite(program.lower), 0, -reach),
        upper=np.where(np.isfinite(program.upper), 0, reach),
    )


def design_columns(program: Program) -> Ints:
    """They come first, so they are the same in every model of the same components and nodes."""
    return np.arange(sum(len(program.columns[name].cells) for name in DESIGN_VARIABLES if name in program.columns))


def with_design_of(program: Program, values: Floats) -> Program:
    """With capacities fixed as in a solution of any model of the same components and nodes."""
    return with_fixed(program, design_columns(program), values)


def with_limit(program: Program, factors: Floats, limit: float) -> Program:
    """With the row `factors @ x <= limit`."""
    count, rows = len(program.row_lower), Layout(program.rows)
    rows["limit"] = Family("limit", (pd.Index([""], name="horizon"),), slice(count, count + 1), np.zeros(1, int))
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, sparse.csr_array(factors[np.newaxis])], format="csr"),
        row_lower=np.append(program.row_lower, -np.inf),
        row_upper=np.append(program.row_upper, limit),
        rows=rows,
    )
