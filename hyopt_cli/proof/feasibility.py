"""Whether a design and its dispatch meet every row and bound."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.program import LinearProgram
from hyopt_cli.proof.sizes import Sizes

TOLERANCE = 1e-6
"""The largest violation that is accepted, as a share of the real size of its row or column."""


def worst_violation(program: LinearProgram, values: Floats, sizes: Sizes) -> float:
    if not np.isfinite(values).all():
        return np.inf
    return max(
        _worst(program.matrix @ values, program.row_lower, program.row_upper, sizes.row),
        _worst(values, program.lower, program.upper, sizes.column),
        float(np.abs(values - values.round())[program.integer].max(initial=0)),
    )


def _worst(amounts: Floats, lower: Floats, upper: Floats, size: Floats) -> float:
    excess = np.maximum(lower - amounts, amounts - upper)
    broken = excess > 0
    return float((excess[broken] / np.maximum(size, excess)[broken]).max(initial=0))
