"""A program as a solver gets to see it, and other ways to show it when that fails."""

from dataclasses import dataclass, replace

import numpy as np

from hyopt_cli.arrays import Bools, Floats
from hyopt_cli.model.program import Program
from hyopt_cli.proof.sizes import Sizes
from hyopt_cli.solver.scaling import Scaling, find_scaling
from hyopt_cli.solver.solution import Solution
from hyopt_cli.solver.taming import (
    cost_shares,
    huge_limits,
    is_unfelt,
    with_costs_lowered,
    with_true_tails,
    without_huge_limits,
)

_NEAR = 3  # powers of two


@dataclass(frozen=True, eq=False)
class View:
    original: Program
    program: Program
    """Tamed and scaled."""
    scaling: Scaling
    in_use: Bools
    cost_share: Floats
    """What is left of each column's cost."""
    deters: bool

    def restored(self, solution: Solution) -> Solution:
        """In the terms of the original."""
        solution = self.scaling.undo(solution)
        if (self.cost_share[solution.values != 0] == 1).all():
            return solution
        return replace(solution, values=with_true_tails(self.original, solution.values))

    def is_like(self, other: "View") -> bool:
        """Whether a solver would make the same of both."""
        is_near = np.allclose(np.log2(self.scaling.column), np.log2(other.scaling.column), rtol=0, atol=_NEAR)
        return is_near and self.deters == other.deters and np.allclose(self.cost_share, other.cost_share, atol=0)

    def fitted_to(self, values: Floats, sizes: Sizes) -> "View":
        """Scaled by the flows of a solution, with the costs that it pays left whole."""
        flows = bus_flows(self.original, sizes)
        if not self.deters and is_unfelt(self.original, self.cost_share)[values != 0].any():
            return view_of(self.original, flows, self.in_use, deters=True)
        return view_of(self.original, flows, self.in_use | (values != 0))

    def widened(self) -> "View | None":
        """Scaled by the least of the limits that were dropped, in case that one binds. None if none was."""
        limits, original = huge_limits(self.original, self.scaling), self.original
        if np.isinf(limits).all():
            return None
        flows = np.where(limits == limits.min(), np.concatenate([original.row_upper, original.upper]), 0)
        return view_of(original, flows, self.in_use)


def bus_flows(program: Program, sizes: Sizes) -> Floats:
    flows, balance = np.zeros(len(sizes.row) + len(sizes.column)), program.rows["balance"].span
    flows[balance] = sizes.row[balance]
    return flows


def view_of(
    program: Program, flows: Floats | None = None, in_use: Bools | None = None, *, deters: bool = False
) -> View:
    in_use = np.zeros(len(program.cost), bool) if in_use is None else in_use
    scaling = find_scaling(program, flows)
    tamed, share = program, cost_shares(program, scaling, in_use)
    if (share < 1).any():
        tamed = with_costs_lowered(program, share, deters=deters)
        scaling = find_scaling(tamed, flows)
    scaled = scaling.apply(without_huge_limits(tamed, scaling))
    return View(program, scaled, scaling, in_use, share, deters)
