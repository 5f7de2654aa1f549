"""Whole units in the design, while those in operation may still be partly on."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hyopt_cli.arrays import Bools, Floats
from hyopt_cli.model.program import NO_STEP, Program
from hyopt_cli.solver.commitment.linear import Linear, with_proven_bound
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import with_fixed, without_integers
from hyopt_cli.solver.rounding import ALL_BUT_WHOLE, rounded_units
from hyopt_cli.solver.solution import NoOptimumError, Solution, StoppedError, within

_MOST_BRANCHINGS, _MOST_FRACTIONS = 6, 3
_ROUNDING_SHARE = 0.2  # of the gap: what rounding may cost before it pays to branch
_BRANCHING_SHARE = 0.25  # of the time


@dataclass(frozen=True, eq=False)
class _Branch:
    program: Program
    solution: Solution


def built_whole(program: Program) -> Bools:
    return np.asarray(program.integer & (program.columns.step == NO_STEP))


def with_whole_design(program: Program, relaxed: Solution, solve: Linear, gap: float, control: Control) -> Solution:
    """Its bound holds for the program. Raises `NoOptimumError` if the few choices that it tries give no design."""
    is_whole, lowest = built_whole(program), relaxed
    designs: dict[tuple[float, ...], Solution | None] = {}

    def is_settled() -> bool:
        return any(
            each and within(lowest.lower_bound, each.objective, _ROUNDING_SHARE * gap) for each in designs.values()
        )

    def round_off(*, until_feasible: bool) -> None:
        for choice in reversed(list(rounded_units(replace(program, integer=is_whole), lowest.values))):
            if tuple(choice) not in designs and not (any(designs.values()) if until_feasible else is_settled()):
                values, designs[tuple(choice)] = lowest.values.copy(), None
                values[is_whole] = choice
                if np.array_equal(values, lowest.values):
                    designs[tuple(choice)] = lowest
                    continue
                with suppress(NoOptimumError, StoppedError):
                    designs[tuple(choice)] = solve(without_integers(with_fixed(program, is_whole, values)))

    round_off(until_feasible=True)
    if not is_settled():
        with control.within_share(_BRANCHING_SHARE):
            lowest = _lowest_branch(program, relaxed, solve, control)
            round_off(until_feasible=False)
    if not any(designs.values()):
        raise StoppedError(control.stop_reason) if control.stop_reason else NoOptimumError
    best = min(filter(None, designs.values()), key=lambda design: design.objective)
    return replace(best, lower_bound=lowest.lower_bound)


def _lowest_branch(program: Program, relaxed: Solution, solve: Linear, control: Control) -> Solution:
    """Each branch is a linear solve of all time, so it branches only while there is little to branch on."""
    branches = [_Branch(without_integers(program), relaxed)]
    with suppress(StoppedError):
        for _ in range(_MOST_BRANCHINGS):
            values = branches[0].solution.values
            fractions = np.abs(values - values.round()) * built_whole(program)
            if control.stop_reason or not 0 < np.count_nonzero(fractions > ALL_BUT_WHOLE) <= _MOST_FRACTIONS:
                break
            if not (children := _children(branches[0], int(fractions.argmax()), solve)) or control.stop_reason:
                break
            branches = sorted([*branches[1:], *children], key=lambda branch: branch.solution.lower_bound)
    return branches[0].solution


def _children(parent: _Branch, column: int, solve: Linear) -> list[_Branch]:
    """None at all if one has no optimum and is not shown to be empty, since the others then prove nothing."""
    below, children = math.floor(parent.solution.values[column]), []
    lower, upper = parent.program.lower.copy(), parent.program.upper.copy()
    lower[column], upper[column] = below + 1, below
    for program, sign, limit in (
        (replace(parent.program, lower=lower), -1, below + 1),
        (replace(parent.program, upper=upper), 1, below),
    ):
        try:
            solution = with_proven_bound(program, solve(program))
        except NoOptimumError:
            if _least(parent.program, sign * (np.arange(len(lower)) == column), solve) > sign * limit + ALL_BUT_WHOLE:
                continue
            return []
        bound = max(solution.lower_bound, parent.solution.lower_bound)
        children.append(_Branch(program, replace(solution, lower_bound=bound)))
    return children


def _least(program: Program, factors: Floats, solve: Linear) -> float:
    program = replace(program, cost=factors.astype(float))
    with suppress(NoOptimumError):
        return with_proven_bound(program, solve(program)).lower_bound
    return -math.inf
