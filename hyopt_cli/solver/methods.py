"""Scale a program, choose a method, and solve."""

from hyopt_cli.model.program import Program
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.direct import solve_direct
from hyopt_cli.solver.scaling import find_scaling
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import Solution


def solve_program(program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `NoOptimumError`, or `StoppedError` if a limit comes before any feasible point."""
    scaling = find_scaling(program)
    with control.costs_scaled(scaling.cost):
        return scaling.undo(solve_direct(scaling.apply(program), settings, control))
