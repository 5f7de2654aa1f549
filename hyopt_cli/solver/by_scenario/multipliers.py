"""The two small programs over the design: one proves a bound, and the other suggests better prices.

Each scenario may choose a design of its own if it pays a price for it. Whatever the prices, what it then
pays at least gives a Lagrangian cut: its cost is at least `bound - price @ links`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hyopt_cli.arrays import Floats, Matrix
from hyopt_cli.model.program import LinearProgram
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.by_scenario.scenario import ScenarioSolver
from hyopt_cli.solver.by_scenario.split import Part
from hyopt_cli.solver.solution import BreakdownError


@dataclass(frozen=True, eq=False)
class Round:
    prices: Sequence[Floats]
    bounds: Floats


def proven_bound(design: LinearProgram, parts: Sequence[Part], rounds: Sequence[Round]) -> tuple[float, Floats]:
    """The least cost that these rounds' cuts allow, and the design that has it."""
    count, selection = len(parts), _selection(design, parts)
    slopes = sparse.vstack([sparse.block_diag([[p] for p in r.prices], format="csr") @ selection for r in rounds])
    own_cost = sparse.vstack([sparse.eye_array(count)] * len(rounds))
    bounds = np.concatenate([each.bounds for each in rounds])
    free = np.full(count, np.inf)
    highs = _solve(design, [slopes, own_cost], (bounds, np.full(len(bounds), np.inf)), np.ones(count), (-free, free))
    return highs.getObjectiveValue(), adapter.values_of(highs)[: len(design.cost)]


def next_prices(
    design: LinearProgram, solvers: Sequence[ScenarioSolver], centre: Sequence[Floats], reach: float
) -> tuple[float, list[Floats]]:
    """The best bound that the schedules found so far leave possible near these prices, and its prices.

    This is the Dantzig-Wolfe master: each scenario mixes its schedules so that the mean uses the design.
    Missing the design costs the prices at the edges of a box around `centre`.
    """
    selection, middle = _selection(design, [solver.part for solver in solvers]), np.concatenate(centre)
    typical = selection @ (np.abs(middle) @ selection / np.maximum(selection.sum(axis=0), 1))
    width = reach * np.maximum(np.abs(middle), np.where(typical > 0, typical, np.abs(middle).max() or 1))
    used = sparse.block_diag([solver.designs.T for solver in solvers])
    mixed = sparse.block_diag([np.ones((1, len(solver.costs))) for solver in solvers])
    identity = sparse.eye_array(len(middle))
    added = sparse.block_array([[used, -identity, identity], [mixed, None, None]])
    on_design = sparse.vstack([-selection, sparse.csr_array((len(solvers), len(design.cost)))])
    right = np.repeat([0.0, 1.0], [len(middle), len(solvers)])
    cost = np.concatenate([*(solver.costs for solver in solvers), middle + width, width - middle])
    relaxed = replace(design, integer=np.zeros_like(design.integer))
    highs = _solve(relaxed, [on_design, added], (right, right), cost, (np.zeros(len(cost)), np.full(len(cost), np.inf)))
    prices = -adapter.duals_of(highs)[len(design.row_lower) :][: len(middle)]
    return highs.getObjectiveValue(), np.split(prices, np.cumsum([len(own) for own in centre])[:-1])


def _selection(design: LinearProgram, parts: Sequence[Part]) -> Matrix:
    """Picks every scenario's links out of the design, one scenario after another."""
    return sparse.eye_array(len(design.cost), format="csr")[np.concatenate([part.links for part in parts])]


def _solve(
    design: LinearProgram,
    rows: list[Any],
    row_bounds: tuple[Floats, Floats],
    cost: Floats,
    bounds: tuple[Floats, Floats],
) -> adapter.Highs:
    """The design's own program, with more rows and columns. `rows` is their part on its columns, then on the new."""
    highs = adapter.load(
        LinearProgram(
            matrix=sparse.block_array([[design.matrix, None], rows], format="csr"),
            row_lower=np.append(design.row_lower, row_bounds[0]),
            row_upper=np.append(design.row_upper, row_bounds[1]),
            cost=np.append(design.cost, cost),
            lower=np.append(design.lower, bounds[0]),
            upper=np.append(design.upper, bounds[1]),
            integer=np.append(design.integer, np.zeros(len(cost), bool)),
        ),
        {"mip_rel_gap": 0},
    )
    if adapter.run_warm(highs) != adapter.ModelStatus.kOptimal:
        raise BreakdownError("HiGHS could not price the design")
    return highs
