"""Bounds that follow from the rows: a flow is at most its capacity, which is at most what can be paid for."""

from collections.abc import Iterator

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.model.program import LinearProgram

_MOST_PASSES = 12
_SAFETY = 1e-12  # of a row's terms, for what is lost in summing them


def implied_bounds(program: LinearProgram, factors: Floats, limit: float) -> Iterator[tuple[Floats, Floats]]:
    """Ever tighter lower and upper bounds on the feasible points that have `factors @ x <= limit`."""
    entries, paid = program.matrix.tocoo(), np.flatnonzero(factors)
    count, (row, column) = len(program.row_lower), entries.coords
    limits = np.concatenate([program.row_upper, -program.row_lower, [limit]])
    row = np.concatenate([row, row + count, np.full(len(paid), 2 * count)])
    column, factor = (
        np.concatenate([column, column, paid]),
        np.concatenate([entries.data, -entries.data, factors[paid]]),
    )
    kept = np.isfinite(limits[row]) & (factor != 0)
    row, column, factor = row[kept], column[kept], factor[kept]
    # Upper bounds, and then lower bounds with their sign turned, so that one rule tightens both.
    reach = np.concatenate([program.upper, -program.lower])
    tightened, opposite = column + len(factors) * (factor < 0), column + len(factors) * (factor > 0)
    for _ in range(_MOST_PASSES):
        before = reach.copy()
        np.minimum.at(reach, tightened, _room(row, np.abs(factor) * reach[opposite], limits) / np.abs(factor))
        yield -reach[len(factors) :], reach[: len(factors)]
        if (np.abs(reach) >= 0.5 * np.abs(before)).all():
            return


def _room(row: Ints, relief: Floats, limits: Floats) -> Floats:
    """For each entry: its row's limit, plus the most that the row's other entries can take off its sum."""
    endless = np.isinf(relief)
    relief = np.where(endless, 0, relief)
    total = limits + np.bincount(row, relief + _SAFETY * np.abs(relief), len(limits))
    return np.where(np.bincount(row, endless, len(limits))[row] > endless, np.inf, total[row] - relief)
