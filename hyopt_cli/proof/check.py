"""What a solver's answer really shows."""

from dataclasses import dataclass, replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import Program
from hyopt_cli.proof.duality import proven_bound
from hyopt_cli.proof.feasibility import TOLERANCE, worst_violation
from hyopt_cli.proof.sizes import Sizes, real_sizes

_ROUNDING = 1e-8  # of all that is paid and earned
_NEARLY = 0.05  # of the gap that is claimed: what is not worth the time to prove, unless `gap` needs it


@dataclass(frozen=True, eq=False)
class Finding:
    objective: float
    lower_bound: float
    """Proven, also where the design is not feasible."""
    violation: float
    sizes: Sizes

    @property
    def is_feasible(self) -> bool:
        return self.violation <= TOLERANCE and self.admits(self.lower_bound)

    @property
    def rounding(self) -> float:
        """A difference in cost that arithmetic cannot resolve."""
        return _ROUNDING * self.sizes.turnover

    def admits(self, bound: float) -> bool:
        """A design that is clearly cheaper than a bound lives off its violations, however small they look."""
        return bound <= self.objective + TOLERANCE * self.sizes.turnover


def check(program: Program, values: Floats, duals: Floats, claimed_bound: float, gap: float) -> Finding:
    """With integers, the claim comes from a search tree, which cannot be checked short of searching again.

    It then counts only as far as the duals bear it out for the integers that were chosen. That exposes a search
    which could not see the costs.
    """
    sizes = real_sizes(program, np.nan_to_num(values, posinf=0, neginf=0))
    violation, objective = worst_violation(program, values, sizes), float(program.cost @ values)
    ceiling = objective + 2 * TOLERANCE * sizes.turnover if np.isfinite(objective) else np.inf
    claim = min(claimed_bound, objective)
    enough = max(claim - _NEARLY * (objective - claim), min(claim, objective - gap * abs(objective)))
    enough -= _ROUNDING * sizes.turnover
    # The flows of a broken design say nothing about real ones.
    column_size = sizes.column * (violation <= TOLERANCE)

    def bound_on(part: Program) -> float:
        return proven_bound(part, duals, column_size, ceiling, enough)

    if not program.integer.any():
        bound = bound_on(program)
    elif np.isnan(duals).any():
        bound = claimed_bound
    else:
        lower, upper = (np.where(program.integer, values.round(), own) for own in (program.lower, program.upper))
        bound = min(claimed_bound, bound_on(replace(program, lower=lower, upper=upper)))
    return Finding(objective, bound, violation, sizes)
