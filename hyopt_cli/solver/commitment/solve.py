"""The search from start to finish: a bound, a design, and then better ones of each until they meet."""

import math
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import Program
from hyopt_cli.solver.commitment.bounding import Bounding
from hyopt_cli.solver.commitment.incumbent import Incumbent
from hyopt_cli.solver.commitment.linear import with_proven_bound
from hyopt_cli.solver.commitment.plain import all_on
from hyopt_cli.solver.commitment.runner import Runner
from hyopt_cli.solver.commitment.scheduling import Scheduler
from hyopt_cli.solver.commitment.sizes import built_whole, with_whole_design
from hyopt_cli.solver.commitment.timing import cut
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import design_columns, with_design_of, without_integers
from hyopt_cli.solver.direct import solve_direct
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import Bracket, BreakdownError, NoOptimumError, Solution, Status, StoppedError, within

FEW_STEPS = 100  # one scenario of so many is quickest as one integer program
_MOST_AS_ONE = 5000  # whole numbers, beyond which one integer program gets nowhere
_RELAXING_SHARE = 0.6  # of the time
_WINDOW_SHARE = 0.1  # of the gap, for all windows together
_PAYING = 0.25  # of what the gap is too wide: what a pass must gain to earn another
_MOST_ROUNDS = 25
# Cost is jagged in the design, so a few more designs are worth trying after the gap is reached.
_IDLE_DESIGNS, _AMPLE_SHARE = 3, 0.6


def suits_windows(program: Program) -> bool:
    return bool(program.steps.scenario[-1]) or len(program.steps) > FEW_STEPS


def solve_by_windows(program: Program, settings: Settings, control: Control) -> Solution:
    """Raises `BreakdownError` if its schedules give no feasible design."""
    with closing(Runner(settings, control)) as runner:
        search = _Search(program, settings, control, runner)
        with suppress(StoppedError):
            search.run()
    if search.incumbent.best is None:
        if search.incumbent.is_late:
            raise StoppedError(control.stop_reason or "time-limit")
        raise BreakdownError("its schedules do not fit together")
    return search.finish(search.incumbent.best)


class _Search:
    def __init__(self, program: Program, settings: Settings, control: Control, runner: Runner) -> None:
        self.program, self.settings, self.control, self.runner = program, settings, control, runner
        self.gap, self.scheduler = settings.gap_for(has_integers=True), Scheduler(program, runner)
        self.incumbent = Incumbent(self.scheduler, settings, control)
        self.bound, self.tolerance = -math.inf, 0.0
        self.tried: list[Floats] = []
        self.history: list[Bracket] = []

    def run(self) -> None:
        relaxed, guide = self._relax()
        # It takes one linear solve. That insures against a time limit, and often settles a search for what is feasible.
        if math.isfinite(self.control.remaining) or self.control.interrupted or within(0, abs(guide.objective), 0):
            self._try_all_on(guide)
        if self._is_done():
            return
        bounding = None if self.scheduler.has_seams else self._bounding(relaxed)
        if bounding and not bounding.has_links:  # one solve of each scenario gives its schedule and its bound
            self._price(bounding, "Scheduling")
            self.incumbent.complete(bounding.guess_for(guide.values))
            return
        self.tried.append(guide.values[design_columns(self.program)])
        with self.control.labelled("Scheduling"):
            self.incumbent.operate(guide, self.tolerance)
        if self.incumbent.best is None:
            self._try_all_on(guide)
        self._polish()
        if self.incumbent.best and not self._is_done(1 if bounding is None else _AMPLE_SHARE):
            self._raise_bound(bounding or self._bounding(relaxed), self.incumbent.best)

    def finish(self, best: Solution) -> Solution:
        reason: Status = self.control.stop_reason or ("time-limit" if self.incumbent.is_late else "solver-limit")
        if not self._is_done():
            if np.count_nonzero(self.program.integer) <= _MOST_AS_ONE:
                best = self._as_one(best)
                reason = self.control.stop_reason or reason
            else:
                self.control.note("The search gains no more. What is left of the gap may well be the bound's.")
        bound = min(self.bound, best.objective)
        status = "optimal" if within(bound, best.objective, self.gap) else reason
        history = (*self.history, (bound, best.objective))
        return replace(best, status=status, method="decompose", lower_bound=bound, history=history)

    def _relax(self) -> tuple[Solution, Solution]:
        """With no whole units, and then with those of the design."""
        linear, solve = without_integers(self.program), self.incumbent.solve_linear
        with self.control.labelled("With units partly on"):
            with self.control.within_share(_RELAXING_SHARE):
                guide = relaxed = with_proven_bound(linear, solve(linear))
            if built_whole(self.program).any():
                guide = with_whole_design(self.program, relaxed, solve, self.control)
        self.bound, self.tolerance = guide.lower_bound, _WINDOW_SHARE * self.gap * abs(guide.objective)
        return relaxed, guide

    def _try_all_on(self, guide: Solution) -> None:
        with suppress(NoOptimumError), self.control.labelled("With all units on"):
            self.incumbent.refit(all_on(self.program, guide.values))

    def _polish(self) -> None:
        """More passes, with the seams moved and at the prices of the best solution, while they pay."""
        while self.scheduler.has_seams and (before := self.incumbent.best) and not self._is_done():
            with suppress(NoOptimumError), self.control.labelled(self._stage("Scheduling again")):
                self.incumbent.operate(before, self.tolerance)
            excess = before.objective - self.bound - self.gap * abs(before.objective)
            if before.objective - self.incumbent.cost < _PAYING * excess:
                return

    def _bounding(self, relaxed: Solution) -> Bounding:
        return Bounding(self.program, cut(self.program, self.scheduler.length), relaxed.duals, self.runner)

    def _raise_bound(self, bounding: Bounding, best: Solution) -> None:
        bounding.remember(best.values)
        bounding.narrow(best.objective + self.tolerance, self.control)
        idle = 0
        for number in range(1, _MOST_ROUNDS + 1):
            if not self._price(bounding, f"Round {number}, pricing the design") or self._has_enough(idle):
                return
            if number > 1:  # one round's cuts are flat in the design
                idle = 0 if self._try_design(bounding, f"Round {number}, trying a design") else idle + 1
            is_duality_gap = bounding.possible - self.bound < 0.1 * (self.incumbent.cost - self.bound)
            if self._has_enough(idle) or (idle >= _IDLE_DESIGNS and is_duality_gap):
                return

    def _price(self, bounding: Bounding, activity: str) -> bool:
        with suppress(BreakdownError), self.control.labelled(self._stage(activity)):
            bounding.run_round(self.tolerance)
            self.bound = max(self.bound, bounding.bound)
            return True
        return False

    def _try_design(self, bounding: Bounding, activity: str) -> bool:
        """Whether it gave a better solution."""
        design, before = bounding.point[design_columns(self.program)], self.incumbent.cost
        if any(np.allclose(design, earlier) for earlier in self.tried):
            return False
        self.tried.append(design)
        with suppress(NoOptimumError, BreakdownError), self.control.labelled(self._stage(activity)):
            guide = self.incumbent.solve_linear(without_integers(with_design_of(self.program, bounding.point)))
            start = None if self.scheduler.has_seams else bounding.guess_for(guide.values).values
            if guide.objective < before and (solution := self.incumbent.operate(guide, self.tolerance, start)):
                bounding.remember(solution.values)
        return self.incumbent.cost < before

    def _as_one(self, best: Solution) -> Solution:
        self.control.note("Solving in parts did not close the gap. Going on with one integer program.")
        with suppress(StoppedError, BreakdownError, NoOptimumError):
            enough = self.bound + self.gap * abs(self.bound) / (1 + self.gap)
            solution = solve_direct(self.program, self.settings, self.control, best.values, enough)
            self.bound = max(self.bound, solution.lower_bound)
            return min(solution, best, key=lambda each: each.objective)
        return best

    def _stage(self, activity: str) -> str:
        self.history.append((self.bound, self.incumbent.cost))
        self.control.report(activity, *self.history[-1])
        return activity

    def _has_enough(self, idle: int) -> bool:
        return self._is_done(1 if idle >= _IDLE_DESIGNS or self.scheduler.has_seams else _AMPLE_SHARE)

    def _is_done(self, share: float = 1) -> bool:
        return within(self.bound, self.incumbent.cost, share * self.gap) or self.incumbent.is_late
