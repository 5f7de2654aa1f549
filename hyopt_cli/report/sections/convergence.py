"""How the bounds closed in on the answer."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.report.content import Block, Caption, Section, chart
from hyopt_cli.report.figure import axis, colour, figure_of, line
from hyopt_cli.report.system import System

_MOST_POINTS = 400
_FARTHEST = 2  # times the objective


def convergence(system: System) -> list[Section]:
    prefix = next((each for each in ("iteration", "round") if f"{each}_lower_bound" in system.result), None)
    if prefix is None:
        return []
    shown = np.unique(np.linspace(0, system.result.sizes[prefix] - 1, _MOST_POINTS).round().astype(int))
    x, title = ("iteration_intervals", "intervals") if prefix == "iteration" else ("round", "round")
    last = system.result.attrs["objective"]

    def near(bounds: Floats) -> Floats:
        """The barrier method's first designs are so vast that they would flatten the rest."""
        return np.where(np.abs(bounds - last) <= _FARTHEST * (abs(last) or np.inf), bounds, np.nan)

    traces = [
        line(system[x][shown], near(system[f"{prefix}_{bound}_bound"][shown]), name, colour(position), shape="hv")
        | {"mode": "lines+markers", "marker": {"size": 5}}
        for position, (bound, name) in enumerate((("lower", "proven lower bound"), ("upper", "best feasible design")))
    ]
    blocks: list[Block] = [chart(figure_of(traces, title, axis(system.currency), height=320, hovermode="x unified"))]
    if prefix == "iteration":
        steps = system.result.sizes["step"]
        blocks.append(Caption(f"Refining {steps:,} steps by the rule '{system.result.attrs['rule']}'."))
    return [Section("Convergence", blocks)]
