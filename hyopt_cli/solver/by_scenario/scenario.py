"""One scenario's integer program, and the schedules found for it so far."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import LinearProgram
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.by_scenario.split import Part
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import OptionValue

_OPTIONS: dict[str, OptionValue] = {"threads": 1, "mip_rel_gap": 0, "mip_improving_solution_save": True}


@dataclass(frozen=True, eq=False)
class Outcome:
    found: list[Floats]
    """The best solution comes last. Runners-up tell the prices more for free."""
    bound: float


NOTHING_FOUND = Outcome([], -math.inf)


@dataclass(frozen=True, eq=False)
class Attempt:
    """One solve, with all that it needs, so that it can run anywhere."""

    program: LinearProgram
    options: Mapping[str, OptionValue]
    start: Floats | None
    seconds: float

    def run(self, control: Control | None = None) -> Outcome:
        control, highs = control or Control(), adapter.load(self.program, self.options)
        if self.start is not None:
            # HiGHS completes the schedule with a linear program if the links have moved.
            whole = np.flatnonzero(self.program.integer).astype(np.int32)
            highs.setSolution(len(whole), whole, self.start[whole].round())
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(control.interrupted))
        adapter.run(highs, min(self.seconds, control.remaining))
        if not adapter.is_feasible(highs):
            return NOTHING_FOUND
        runners_up = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()[-4:-1]]
        return Outcome([*runners_up, adapter.values_of(highs)], highs.getInfo().mip_dual_bound)


class ScenarioSolver:
    def __init__(self, part: Part, options: Mapping[str, OptionValue]) -> None:
        self.part, self._options = part, _OPTIONS | dict(options)
        self._copy = slice(len(part.columns) - len(part.links), None)
        self._found = np.empty((0, len(part.columns)))

    @property
    def designs(self) -> Floats:
        """The links of each solution found."""
        return self._found[:, self._copy]

    @property
    def costs(self) -> Floats:
        return self._found @ self.part.program.cost

    def remember(self, *solutions: Floats) -> None:
        self._found = np.vstack([self._found, *solutions])

    def attempt(self, lower: Floats, upper: Floats, price: Floats, tolerance: float, seconds: float) -> Attempt:
        """To minimise the scenario's cost plus `price @ links`, with the links between these bounds."""
        program, start = self.part.program, None
        cost, lowest, highest = program.cost.copy(), program.lower.copy(), program.upper.copy()
        cost[self._copy], lowest[self._copy], highest[self._copy] = price, lower, upper
        if len(self._found):
            distance = np.abs(self.designs - np.clip(self.designs, lower, upper)).sum(axis=1)
            start = self._found[np.lexsort([self._found @ cost, distance])[0]]
        options = {"mip_abs_gap": tolerance} | self._options
        return Attempt(replace(program, cost=cost, lower=lowest, upper=highest), options, start, seconds)
