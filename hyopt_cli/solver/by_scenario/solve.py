"""Search over the design, with the scenarios' integer programs solved apart and in parallel."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import LinearProgram, Program
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.by_scenario.multipliers import Round, next_prices, proven_bound
from hyopt_cli.solver.by_scenario.runner import Runner
from hyopt_cli.solver.by_scenario.scenario import Outcome, ScenarioSolver
from hyopt_cli.solver.by_scenario.split import split_by_scenario
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import without_integers
from hyopt_cli.solver.direct import solve_direct, with_integers_fixed
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import Bracket, BreakdownError, NoOptimumError, Solution, StoppedError, relative_gap

_SCENARIO_SHARE = 0.1  # of the gap, for all scenarios together
_FIRST_REACH, _SHRINKING = 0.3, 0.7
_MOST_ROUNDS = 25
# Cost is jagged in the design, so a few more designs are worth trying after the gap is reached.
_IDLE_DESIGNS, _AMPLE_SHARE = 3, 0.6


def solve_by_scenario(program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `BreakdownError` if the scenarios cannot be solved apart."""
    with closing(Runner(settings, control)) as runner:
        search = _Search(program, settings, control, runner)
        with suppress(BreakdownError):
            search.improve()
    if not (search.is_within(search.gap) or control.stop_reason):
        control.note("Solving the scenarios apart did not close the gap. Going on with one integer program.")
        search.finish_as_one()
    status = "optimal" if search.is_within(search.gap) else control.stop_reason or search.best.status
    bound = min(search.bound, search.best.objective)
    return replace(search.best, status=status, method="decompose", lower_bound=bound, history=tuple(search.history))


class _Search:
    def __init__(self, program: Program, settings: Settings, control: Control, runner: Runner) -> None:
        self.program, self.settings, self.control, self.runner = program, settings, control, runner
        self.gap = settings.gap_for(has_integers=True)
        self.split = split_by_scenario(program)
        self.solvers = [ScenarioSolver(part, settings.solver_options) for part in self.split.parts]
        self.relaxed = solve_direct(without_integers(program), settings, control)
        self.bound, self.tried = self.relaxed.lower_bound, [self._first_design()]
        self.tolerance = _SCENARIO_SHARE * self.gap * abs(self.bound) / len(self.solvers)
        first, self.first_outcomes = self._operate(self.tried[0])
        if first is None:
            if control.stop_reason:
                raise StoppedError(control.stop_reason)
            raise BreakdownError("the design of the relaxed case cannot be operated with whole units")
        self.best = first
        self.history: list[Bracket] = []

    def is_within(self, gap: float) -> bool:
        return relative_gap(self.bound, self.best.objective) <= max(gap, 1e-9)

    def improve(self) -> None:
        parts, rounds = self.split.parts, []
        prices = [(self.relaxed.duals[p.rows] @ p.program.matrix)[len(p.columns) - len(p.links) :] for p in parts]
        if not any(map(len, prices)):  # nothing to size, so the first operation settles it
            bounds = np.array([outcome.bound for outcome in self.first_outcomes])
            self.bound = max(self.bound, proven_bound(self.split.design, parts, [Round(prices, bounds)])[0])
            return
        design = self._narrowed_design()
        centre, best_round, reach, idle = prices, -math.inf, _FIRST_REACH, 0
        for number in range(1, _MOST_ROUNDS + 1):
            if self._is_done(idle):
                return
            self._report(f"Round {number}, pricing the design")
            outcomes = self._solve_all(design.lower, design.upper, prices)
            rounds.append(Round(prices, np.array([outcome.bound for outcome in outcomes])))
            if not np.isfinite(rounds[-1].bounds).all():
                return
            bound, point = proven_bound(design, parts, rounds)
            self.bound = max(self.bound, bound)
            if (own := proven_bound(design, parts, rounds[-1:])[0]) > best_round:
                centre, best_round = prices, own
            else:
                reach *= _SHRINKING
            if number > 1:  # one round's cuts are flat in the design
                self._report(f"Round {number}, trying a design")
                idle = 0 if self._try(point) else idle + 1
            possible, prices = next_prices(design, self.solvers, centre, reach)
            if idle >= _IDLE_DESIGNS and possible - self.bound < 0.1 * (self.best.objective - self.bound):
                return  # what is left is a duality gap

    def finish_as_one(self) -> None:
        with suppress(StoppedError, BreakdownError, NoOptimumError):
            enough = self.bound + self.gap * abs(self.bound) / (1 + self.gap)
            solution = solve_direct(self.program, self.settings, self.control, self.best.values, enough)
            self.bound = max(self.bound, solution.lower_bound)
            self.best = min(solution, self.best, key=lambda each: each.objective)

    def _report(self, activity: str) -> None:
        self.history.append((self.bound, self.best.objective))
        self.control.report(activity, self.bound, self.best.objective)

    def _is_done(self, idle: int) -> bool:
        share = 1 if idle >= _IDLE_DESIGNS else _AMPLE_SHARE
        return self.is_within(share * self.gap) or self.control.stop_reason is not None

    def _first_design(self) -> Floats:
        if not self.split.design.integer.any():
            return self.relaxed.values[self.split.design_columns]
        whole = np.isin(np.arange(len(self.program.cost)), self.split.design_columns) & self.program.integer
        return solve_direct(replace(self.program, integer=whole), self.settings, self.control).values[
            self.split.design_columns
        ]

    def _try(self, design: Floats) -> bool:
        """Whether it gave a better solution."""
        if any(np.allclose(design, earlier) for earlier in self.tried):
            return False
        self.tried.append(design)
        solution, _ = self._operate(design)
        if solution is None or solution.objective >= self.best.objective:
            return False
        self.best = solution
        return True

    def _operate(self, design: Floats) -> tuple[Solution | None, list[Outcome]]:
        """Schedule every scenario for this design, and then fit the design to those schedules."""
        outcomes = self._solve_all(design, design, [np.zeros(len(part.links)) for part in self.split.parts])
        values = np.zeros(len(self.program.cost))
        values[self.split.design_columns] = design
        for part, outcome in zip(self.split.parts, outcomes, strict=True):
            if not outcome.found:
                return None, outcomes
            values[part.columns] = outcome.found[-1]
        values, duals = with_integers_fixed(self.program, values, self.settings, self.control)
        for solver in self.solvers:
            solver.remember(values[solver.part.columns])
        return Solution(
            "solver-limit", "decompose", values, duals, float(self.program.cost @ values), -math.inf
        ), outcomes

    def _solve_all(self, lower: Floats, upper: Floats, prices: Sequence[Floats]) -> list[Outcome]:
        # Under a time limit, one hard scenario must leave time for the others.
        seconds = self.control.remaining * min(2 * self.runner.slots / len(self.solvers), 0.5)
        outcomes = self.runner.run(
            [
                solver.attempt(lower[solver.part.links], upper[solver.part.links], price, self.tolerance, seconds)
                for solver, price in zip(self.solvers, prices, strict=True)
            ]
        )
        for solver, outcome in zip(self.solvers, outcomes, strict=True):
            solver.remember(*outcome.found)
        return outcomes

    def _narrowed_design(self) -> LinearProgram:
        """Bounds that every design cheaper than the best so far must keep, even with units partly on."""
        design, program = self.split.design, self.program
        highs = adapter.load(without_integers(program), {})
        adapter.add_rows(
            highs, [(np.arange(len(program.cost)), -program.cost)], np.array([-self.best.objective - self.tolerance])
        )
        lower, upper = design.lower.copy(), design.upper.copy()
        for link in np.unique(np.concatenate([part.links for part in self.split.parts])):
            for sign, bounds in ((1, lower), (-1, upper)) if self.control.stop_reason is None else ():
                cost = sign * (np.arange(len(program.cost)) == self.split.design_columns[link]).astype(float)
                highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
                if adapter.run(highs, self.control.remaining) == adapter.ModelStatus.kOptimal:
                    bounds[link] = sign * highs.getObjectiveValue()
        return replace(design, lower=lower, upper=np.maximum(upper, lower))
