"""Whole units from a solve without them: its bound holds, and its units rounded are often within the gap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyopt_cli.model.program import Program
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import with_integers_at, without_integers
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import BreakdownError, NoOptimumError, Solution, StoppedError, within

LinearSolver = Callable[[Program, Settings, Control], Solution]

_LINEAR_SHARE = 0.2  # of the gap, for each of the linear solves
_ALL_BUT_WHOLE = 1e-3


def solve_by_rounding(solve: LinearSolver, program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `BreakdownError`, with what it has, if the gap is left open."""
    gap = settings.gap_for(has_integers=True)
    settings = replace(settings, gap=_LINEAR_SHARE * gap)
    with control.labelled("Without whole units"), control.within_share(0.5):
        relaxed = solve(without_integers(program), settings, control)
    units, best = relaxed.values[program.integer], None
    for choice in np.unique([units.round(), np.ceil(units - _ALL_BUT_WHOLE)], axis=0)[::-1]:
        with suppress(NoOptimumError, BreakdownError, StoppedError), control.labelled("With rounded units"):
            fixed = solve(with_integers_at(program, choice), settings, control)
            if best is None or fixed.objective < best.objective:
                best = replace(fixed, lower_bound=relaxed.lower_bound, relaxed_duals=relaxed.duals, history=())
        if best and within(best.lower_bound, best.objective, gap):
            return replace(best, status="optimal")
        if control.stop_reason:
            if best is None:
                raise StoppedError(control.stop_reason)
            return replace(best, status=control.stop_reason)
    raise BreakdownError("rounding the units does not reach the gap", best)
