"""One scenario's integer program, and the schedules found for it so far."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.by_scenario.split import Part
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import OptionValue

_OPTIONS: dict[str, OptionValue] = {"threads": 1, "mip_rel_gap": 0, "mip_improving_solution_save": True}


@dataclass(frozen=True, eq=False)
class Outcome:
    values: Floats | None
    bound: float


class ScenarioSolver:
    def __init__(self, part: Part, options: Mapping[str, OptionValue], control: Control) -> None:
        self.part, self._options, self._control = part, _OPTIONS | dict(options), control
        self._copy = slice(len(part.columns) - len(part.links), None)
        self._found = np.empty((0, len(part.columns)))

    @property
    def designs(self) -> Floats:
        """The links of each solution found."""
        return self._found[:, self._copy]

    @property
    def costs(self) -> Floats:
        return self._found @ self.part.program.cost

    def remember(self, values: Floats) -> None:
        self._found = np.vstack([self._found, values])

    def solve(self, lower: Floats, upper: Floats, price: Floats, tolerance: float, seconds: float) -> Outcome:
        """Minimise the scenario's cost plus `price @ links`, with the links between these bounds."""
        program = self.part.program
        cost, lowest, highest = program.cost.copy(), program.lower.copy(), program.upper.copy()
        cost[self._copy], lowest[self._copy], highest[self._copy] = price, lower, upper
        options = {"mip_abs_gap": tolerance} | self._options
        highs = adapter.load(replace(program, cost=cost, lower=lowest, upper=highest), options)
        if len(self._found):
            # HiGHS completes the schedule with a linear program if the links have moved.
            distance = np.abs(self.designs - np.clip(self.designs, lower, upper)).sum(axis=1)
            best = self._found[np.lexsort([self._found @ cost, distance])[0]]
            whole = np.flatnonzero(program.integer).astype(np.int32)
            highs.setSolution(len(whole), whole, best[whole].round())
        highs.cbMipInterrupt.subscribe(self._stop_if_interrupted)
        adapter.run(highs, min(seconds, self._control.remaining))
        if not adapter.is_feasible(highs):
            return Outcome(None, -math.inf)
        values = adapter.values_of(highs)
        for saved in highs.getSavedMipSolutions()[-4:-1]:  # runners-up tell the prices more for free
            self.remember(np.array(saved.col_value))
        self.remember(values)
        return Outcome(values, highs.getInfo().mip_dual_bound)

    def _stop_if_interrupted(self, event: Any) -> None:
        event.interrupt(self._control.interrupted)
