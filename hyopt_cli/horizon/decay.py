"""What self-discharge leaves of a level, and how a change of level compounds when its span repeats.

Arguments broadcast against each other, and `loss` is the share of the level that is lost per hour.
"""

import numpy as np
from numpy.typing import ArrayLike

from hyopt_cli.arrays import Floats

_NOTHING_LEFT = 1e-12  # smaller factors would only upset the solver
_NO_LOSS = 1e-100  # below this, a ratio of two losses can underflow


def kept(loss: ArrayLike, hours: ArrayLike) -> Floats:
    """The share of a level that is left after so many hours."""
    share = np.exp(_log_kept(loss, hours))
    return np.where(share < _NOTHING_LEFT, 0, share)


def compounded(loss: ArrayLike, hours: ArrayLike, runs: ArrayLike) -> Floats:
    """The change over `runs` runs of a span, in units of the first one's. Without a loss it is exactly `runs`."""
    once, in_all = _lost(loss, hours), _lost(loss, np.multiply(hours, runs))
    return np.where(once > _NO_LOSS, in_all / np.maximum(once, _NO_LOSS), runs)


def _lost(loss: ArrayLike, hours: ArrayLike) -> Floats:
    return np.where(kept(loss, hours) > 0, -np.expm1(_log_kept(loss, hours)), 1)


def _log_kept(loss: ArrayLike, hours: ArrayLike) -> Floats:
    # A loss of 1 has the logarithm -inf, and even that takes nothing in no time.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.greater(hours, 0), np.log1p(np.negative(loss, dtype=float)) * hours, 0)
