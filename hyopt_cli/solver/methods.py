"""Scale a program, choose a method, and solve."""

import numpy as np

from hyopt_cli.model.program import Program
from hyopt_cli.solver.by_scenario.solve import solve_by_scenario
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.decomposition.partition import blocks_of
from hyopt_cli.solver.decomposition.solve import solve_decomposed
from hyopt_cli.solver.direct import solve_direct
from hyopt_cli.solver.scaling import find_scaling
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import BreakdownError, Solution

_SMALL, _LARGE = 35_000, 500_000  # non-zeros
_DENSE_COLUMN = 100


def solve_program(program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `NoOptimumError`, or `StoppedError` if a limit comes before any feasible point."""
    scaling = find_scaling(program)
    with control.costs_scaled(scaling.cost):
        return scaling.undo(_solve_scaled(scaling.apply(program), settings, control))


def _solve_scaled(program: Program, settings: Settings, control: Control) -> Solution:
    gains = program.has_commitment or _is_slow_as_one(program)
    if settings.method == "decompose" or (settings.method == "auto" and gains):
        try:
            if program.has_commitment:
                return solve_by_scenario(program, settings, control)
            return solve_decomposed(program, blocks_of(program), settings, control)
        except BreakdownError as error:
            control.note(f"Solving directly instead of by decomposition: {error}.")
    elif settings.scheduler is not None:
        control.note("This model is solved in one piece, on this machine. '--method decompose' uses the cluster.")
    return solve_direct(program, settings, control)


def _is_slow_as_one(program: Program) -> bool:
    """What slows the simplex method is size together with dense columns, as capacities to be sized are."""
    entries = np.bincount(program.matrix.indices, minlength=len(program.cost))
    has_dense_column = (entries[program.lower < program.upper] > _DENSE_COLUMN).any()
    return bool(program.matrix.nnz > (_SMALL if has_dense_column else _LARGE))
