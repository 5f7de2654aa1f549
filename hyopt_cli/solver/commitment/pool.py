"""The solutions found for one part so far."""

from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import LinearProgram
from hyopt_cli.solver.commitment.split import Part


class Pool:
    def __init__(self, part: Part) -> None:
        self.part, self._found = part, np.empty((0, len(part.columns)))

    @property
    def links(self) -> Floats:
        """Of each solution."""
        return self._found[:, self.part.copies]

    @property
    def costs(self) -> Floats:
        return self._found @ self.part.program.cost

    def remember(self, *solutions: Floats) -> None:
        self._found = np.vstack([self._found, *solutions])

    def priced(self, lower: Floats, upper: Floats, price: Floats) -> LinearProgram:
        """To minimise the part's cost plus `price @ links`, with the links between these bounds."""
        program, copies = self.part.program, self.part.copies
        cost, lowest, highest = program.cost.copy(), program.lower.copy(), program.upper.copy()
        cost[copies], lowest[copies], highest[copies] = price, lower, upper
        return replace(program, cost=cost, lower=lowest, upper=highest)

    def start_for(self, program: LinearProgram) -> Floats | None:
        """The cheapest of those that come nearest to its bounds."""
        if not len(self._found):
            return None
        inside = np.clip(self.links, program.lower[self.part.copies], program.upper[self.part.copies])
        distance = np.abs(self.links - inside).sum(axis=1)
        return np.asarray(self._found[np.lexsort([self._found @ program.cost, distance])[0]])
