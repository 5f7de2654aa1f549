"""Wind speed to a share of capacity."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.case.series import CubicCurve, TabulatedCurve


def apply_power_curve(curve: TabulatedCurve | CubicCurve, speed: Floats) -> Floats:
    if isinstance(curve, TabulatedCurve):
        share = np.interp(speed, curve.speed, curve.output, left=0, right=0) / max(curve.output)
    else:
        running = (speed >= curve.cut_in) & (speed < curve.cut_out)
        share = np.where(running, np.minimum(speed / curve.rated, 1) ** 3, 0)
    return np.where(np.isnan(speed), np.nan, share)
