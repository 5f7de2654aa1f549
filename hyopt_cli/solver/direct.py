"""The whole program in one call to HiGHS."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import Program
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import with_integers_at
from hyopt_cli.solver.highs import NO_OPTIMUM, ModelStatus
from hyopt_cli.solver.settings import OptionValue, Settings
from hyopt_cli.solver.solution import Bracket, BreakdownError, NoOptimumError, Solution, Status, StoppedError

_STOPS: dict[highspy.HighsModelStatus, Status] = {
    ModelStatus.kOptimal: "optimal",
    ModelStatus.kTimeLimit: "time-limit",
    ModelStatus.kInterrupt: "interrupted",
    ModelStatus.kIterationLimit: "solver-limit",
    ModelStatus.kSolutionLimit: "solver-limit",
    ModelStatus.kMemoryLimit: "solver-limit",
    ModelStatus.kObjectiveBound: "solver-limit",
    ModelStatus.kObjectiveTarget: "solver-limit",
}
_STRICT: dict[str, OptionValue] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
}
_ROUNDING = 1e-9
_PRICING_GRACE = 5.0  # seconds past the limit for the linear program that prices an integer design


def solve_direct(
    program: Program, settings: Settings, control: Control, start: Floats | None = None, enough: float = -math.inf
) -> Solution:
    """With integers, it can start from a solution, and stop at an objective that is `enough`."""
    if not len(program.cost):
        return _without_columns(program)
    has_integers = bool(program.integer.any())
    options: dict[str, OptionValue] = {"mip_rel_gap": settings.gap_for(has_integers=has_integers), "mip_abs_gap": 0}
    options |= {"objective_target": enough} | ({} if program.has_commitment else adapter.WHOLE_UNITS)
    highs = adapter.load(program, options | dict(settings.solver_options))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    history = _watch(highs, control)
    status = _run(highs, control)
    values = np.clip(adapter.values_of(highs), program.lower, program.upper)
    if has_integers:
        lower_bound = highs.getInfo().mip_dual_bound
        values, duals = with_integers_fixed(program, values, settings, control)
    else:
        duals, lower_bound = adapter.duals_of(highs), highs.getObjectiveValue() if status == "optimal" else -math.inf
    objective = float(program.cost @ values)
    return Solution(status, "direct", values, duals, objective, min(lower_bound, objective), tuple(history))


def solve_strictly(program: Program, settings: Settings, control: Control) -> Solution:
    """The last resort. The user's options are left out, since they may be why the others failed."""
    return solve_direct(program, replace(settings, solver_options=_STRICT), control)


def _without_columns(program: Program) -> Solution:
    """Inflows alone meet the demands, or they do not."""
    if (program.row_lower > _ROUNDING).any() or (program.row_upper < -_ROUNDING).any():
        raise NoOptimumError
    return Solution("optimal", "direct", np.empty(0), np.zeros(len(program.row_lower)), 0, 0)


def _run(highs: highspy.Highs, control: Control) -> Status:
    outcome = adapter.run(highs, control.remaining)
    if outcome not in _STOPS and outcome not in NO_OPTIMUM:
        # Undoing presolve can lose accuracy; the plain problem usually goes through.
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        outcome = adapter.run(highs, control.remaining)
    if outcome in NO_OPTIMUM:
        raise NoOptimumError
    if outcome not in _STOPS:
        raise BreakdownError(f"HiGHS ended as '{highs.modelStatusToString(outcome)}'")
    if outcome != ModelStatus.kOptimal and not adapter.is_feasible(highs):
        raise StoppedError(_STOPS[outcome])
    return _STOPS[outcome]


def with_integers_fixed(
    program: Program, values: Floats, settings: Settings, control: Control
) -> tuple[Floats, Floats]:
    """The best values for these integers, and their duals: prices exist only with the integers fixed."""
    fixed = with_integers_at(program, values[program.integer].round())
    highs = adapter.load(fixed, settings.solver_options)
    outcome = adapter.run(highs, _PRICING_GRACE + (0 if control.interrupted else control.remaining))
    if outcome == ModelStatus.kOptimal:
        return np.clip(adapter.values_of(highs), fixed.lower, fixed.upper), adapter.duals_of(highs)
    if outcome not in _STOPS:
        raise BreakdownError("the whole numbers that HiGHS chose are feasible only within its tolerance")
    control.note("There are no prices: a limit was reached before they were found.")
    return np.where(program.integer, fixed.lower, values), np.full(len(program.row_lower), math.nan)


def _watch(highs: highspy.Highs, control: Control) -> list[Bracket]:
    """These callbacks also let Python run its signal handlers while HiGHS has the thread."""
    history: list[Bracket] = []

    def on_simplex(event: Any) -> None:
        control.report(f"Simplex iteration {event.data_out.simplex_iteration_count:,}")
        event.interrupt(control.interrupted)

    def on_interior_point(event: Any) -> None:
        control.report(f"Interior-point iteration {max(event.data_out.ipm_iteration_count, 0)}")
        event.interrupt(control.interrupted)

    def on_branching(event: Any) -> None:
        state = event.data_out
        bounds = state.mip_dual_bound, state.mip_primal_bound
        if not history or history[-1] != bounds:
            history.append(bounds)
        control.report(f"Branching, node {state.mip_node_count:,}", *bounds)
        event.interrupt(control.interrupted)

    highs.cbSimplexInterrupt.subscribe(on_simplex)
    highs.cbIpmInterrupt.subscribe(on_interior_point)
    highs.cbMipInterrupt.subscribe(on_branching)
    return history
