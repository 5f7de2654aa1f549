"""The range that each link must keep in any solution that beats the best. In a narrow one, parts prove more."""

from collections import deque

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.model.program import Program
from hyopt_cli.proof.implied import implied_bounds
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import without_integers

_MOST_WORK = 2e6  # non-zeros times links


def narrowed(program: Program, links: Ints, ceiling: float, control: Control) -> tuple[Floats, Floats]:
    """Bounds on all columns. Those of `links` are the relaxation's extremes, if it is small enough to be asked."""
    lower, upper = deque(implied_bounds(program, program.cost, ceiling), maxlen=1)[0]
    if program.matrix.nnz * len(links) > _MOST_WORK:
        return lower, np.maximum(upper, lower)
    highs, every = adapter.load(without_integers(program), {}), np.arange(len(program.cost), dtype=np.int32)
    adapter.add_rows(highs, [(every.astype(np.int64), -program.cost)], np.array([-ceiling]))
    for link in links:
        for sign, bounds in ((1, lower), (-1, upper)) if control.stop_reason is None else ():
            highs.changeColsCost(len(every), every, sign * (every == link).astype(float))
            if adapter.run(highs, control.remaining) == adapter.ModelStatus.kOptimal:
                bounds[link] = sign * highs.getObjectiveValue()
    return lower, np.maximum(upper, lower)
