"""Scale a program, choose a method, and solve."""

from hyopt_cli.model.program import Program
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.decomposition.block import BreakdownError
from hyopt_cli.solver.decomposition.partition import blocks_of
from hyopt_cli.solver.decomposition.solve import solve_decomposed
from hyopt_cli.solver.direct import solve_direct
from hyopt_cli.solver.scaling import find_scaling
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import Solution

_MOST_DIRECT_NONZEROS = 25_000


def solve_program(program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `NoOptimumError`, or `StoppedError` if a limit comes before any feasible point."""
    scaling = find_scaling(program)
    with control.costs_scaled(scaling.cost):
        return scaling.undo(_solve_scaled(scaling.apply(program), settings, control))


def _solve_scaled(program: Program, settings: Settings, control: Control) -> Solution:
    if settings.method == "decompose" or (settings.method == "auto" and _gains_from_decomposing(program)):
        try:
            return solve_decomposed(program, blocks_of(program), settings, control)
        except BreakdownError as error:
            control.note(f"Solving directly instead of by decomposition: {error}.")
    return solve_direct(program, settings, control)


def _gains_from_decomposing(program: Program) -> bool:
    return program.matrix.nnz > _MOST_DIRECT_NONZEROS
