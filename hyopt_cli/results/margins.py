"""What the duals say that room at a bound would save, without the dust that a method leaves within its gap."""

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.model.program import Family
from hyopt_cli.results.readout import Readout

DUST, TRACE = 1e-6, 1e-4


def undecided_cost(r: Readout) -> float:
    """What the gap leaves open, but no more than a ten-thousandth of all that is paid and earned."""
    turnover = np.abs(r.variables["cost"].to_numpy()).sum()
    return float(np.clip(10 * (r.solution.objective - r.solution.lower_bound), DUST * turnover, TRACE * turnover))


def nearness(r: Readout) -> float:
    """How close to a bound counts as at it: a method that stops within a gap stops short of its bounds too."""
    return float(np.clip(5 * r.solution.gap, 0.01, 0.1))


def saved_at_rows(r: Readout, family: Family, member: str | None = None) -> Floats:
    """By the family's step, period or node, and weighted as in the objective. Without a member, for all its rows."""
    program, values = r.model.program, r.solution.values
    rows = np.r_[family.span] if member is None else family.places_of(member)
    own, duals = program.matrix[rows], r.solution.duals[rows]
    slack = np.abs(own @ values - np.where(duals > 0, program.row_lower[rows], program.row_upper[rows]))
    sizes = abs(own) @ np.abs(values)
    return _by_time(r, family, rows, np.abs(duals) * (slack <= nearness(r) * sizes + DUST), sizes)


def saved_at_columns(r: Readout, family: Family, member: str) -> Floats:
    """Likewise, at their upper bounds."""
    program, columns = r.model.program, family.places_of(member)
    saved = (r.solution.duals @ program.matrix[:, columns] - program.cost[columns]).clip(min=0)
    values = r.solution.values[columns]
    return _by_time(r, family, columns, saved * (values >= (1 - nearness(r)) * program.upper[columns]), values)


def _by_time(r: Readout, family: Family, places: Ints, saved: Floats, sizes: Floats) -> Floats:
    """A price is dust if all that it bounds is worth less at that price than its time's share of the gap."""
    firsts, at = r.horizon.first_steps(family.dims[-1]), family.position[places - family.span.start]
    share = np.add.reduceat(r.horizon.step_weight, firsts)[at] / r.horizon.step_weight.sum()
    gap = min(r.solution.objective - r.solution.lower_bound, undecided_cost(r))
    is_dust = (saved * np.maximum(sizes, sizes.mean()) < gap * share) if sizes.any() else False
    return np.bincount(at, np.where(is_dust, 0, saved), len(firsts)).astype(float)
