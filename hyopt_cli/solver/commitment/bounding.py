"""A bound that knows of whole units: rounds in which each part of time chooses its own links, at a price."""

import math
from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.model.program import NO_STEP, Program
from hyopt_cli.solver.commitment.multipliers import Round, next_prices, proven_bound
from hyopt_cli.solver.commitment.narrowing import narrowed
from hyopt_cli.solver.commitment.pool import Pool
from hyopt_cli.solver.commitment.runner import Runner
from hyopt_cli.solver.commitment.scheduling import Draft
from hyopt_cli.solver.commitment.split import split_by_time
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import OptionValue
from hyopt_cli.solver.solution import BreakdownError

_FIRST_REACH, _SHRINKING = 0.3, 0.7
_OPTIONS: dict[str, OptionValue] = {}


class Bounding:
    """What it proves holds for solutions below the `ceiling` that it was last narrowed to."""

    def __init__(self, program: Program, step_part: Ints, duals: Floats, runner: Runner) -> None:
        self._program, self._runner, self._split = program, runner, split_by_time(program, step_part)
        self._step_part = step_part
        self._master, self._pools = self._split.master, [Pool(part) for part in self._split.parts]
        self._prices = self._centre = self._split.prices(duals)
        self._rounds: list[Round] = []
        self._best_round, self._reach = -math.inf, _FIRST_REACH
        self.bound, self.possible = -math.inf, math.inf
        self.point = np.zeros(len(program.cost))
        """Where the bound is reached. Only its design means anything."""

    @property
    def has_links(self) -> bool:
        return any(len(part.links) for part in self._split.parts)

    def remember(self, values: Floats) -> None:
        """A solution of the whole program."""
        values = self._split.with_shares(values)
        for pool in self._pools:
            pool.remember(values[pool.part.columns])

    def narrow(self, ceiling: float, control: Control) -> None:
        program, columns = self._program, self._split.master_columns
        known = columns[columns < len(program.cost)]
        links = columns[np.unique(np.concatenate([part.links for part in self._split.parts]))]
        links = links[links < len(program.cost)]
        lower, upper = narrowed(program, links[program.columns.step[links] == NO_STEP], ceiling, control)
        self._master = replace(
            self._master,
            lower=np.append(lower[known], self._master.lower[len(known) :]),
            upper=np.append(upper[known], self._master.upper[len(known) :]),
        )

    def run_round(self, tolerance: float) -> None:
        """Raises `BreakdownError` if it proves nothing."""
        attempts, share, master = [], 1 / len(self._pools), self._master
        if self._rounds:
            self.possible, self._prices = next_prices(master, self._pools, self._centre, self._reach)
        for pool, price in zip(self._pools, self._prices, strict=True):
            priced = pool.priced(master.lower[pool.part.links], master.upper[pool.part.links], price)
            options = _OPTIONS | {"mip_abs_gap": share * tolerance}
            attempts.append(self._runner.attempt(priced, options, pool.start_for(priced), share))
        with self._runner.counting(len(attempts), "parts"):
            outcomes = self._runner.run(attempts)
        for pool, outcome in zip(self._pools, outcomes, strict=True):
            pool.remember(*outcome.found)
        if not np.isfinite(bounds := np.array([outcome.bound for outcome in outcomes])).all():
            raise BreakdownError("a part has no bound")
        self._rounds.append(Round(self._prices, bounds))
        self._take_stock()

    def guess_for(self, reference: Floats) -> Draft:
        """Each part's known schedule whose links are nearest to the reference's. It takes no heed of seams."""
        values = self._split.with_shares(reference)
        guess, is_known = values.copy(), np.zeros(len(self._pools), bool)
        for number, pool in enumerate(self._pools):
            links = values[pool.part.columns[pool.part.copies]]
            if (known := pool.start_for(pool.priced(links, links, 0 * links))) is not None:
                guess[pool.part.columns], is_known[number] = known, True
        return Draft(guess[: len(reference)], is_known[self._step_part])

    def _take_stock(self) -> None:
        master, parts = self._master, self._split.parts
        bound, point = proven_bound(master, parts, self._rounds)
        self.bound, is_known = max(self.bound, bound), self._split.master_columns < len(self.point)
        self.point[self._split.master_columns[is_known]] = point[is_known]
        if (own := proven_bound(master, parts, self._rounds[-1:])[0]) > self._best_round:
            self._centre, self._best_round = self._prices, own
        else:
            self._reach *= _SHRINKING
