"""What `hyopt pareto` shows."""

from pathlib import Path

import numpy as np
import xarray as xr

from hyopt_cli.solver.solution import relative_gap
from hyopt_cli.terminal.style import console, figure, percent, print_table

_MOST_CAPACITIES = 4


def print_front(front: xr.Dataset, path: Path) -> None:
    out, against = console(), front.attrs["against"]
    out.print(f"{front.attrs['name']}: cost against {against}", style="bold")
    sizes = front["capacity"].isel(node=0).to_numpy()
    varying = np.flatnonzero(np.ptp(sizes, axis=0) > 1e-6 * np.abs(sizes).max(axis=0))[:_MOST_CAPACITIES]
    sign, word = (-1, "Profit") if (front["objective"] <= 0).all() else (1, "Cost")
    headers = ["Point", f"{word} {front.attrs['currency']}", "Gap", f"{against} ({front['measure'].attrs['units']})"]
    costs, bounds, measures = (front[name].to_numpy() for name in ("objective", "lower_bound", "measure"))
    measures = np.where(np.abs(measures) > 2e-7 * np.ptp(measures), measures, 0)
    print_table(
        [*headers, *front["component"].to_numpy()[varying]],
        (
            [
                *(str(point + 1), figure(sign * cost, 6), percent(relative_gap(bounds[point], cost))),
                *(figure(measures[point], 6), *map(figure, sizes[point, varying])),
            ]
            for point, cost in enumerate(costs)
        ),
    )
    if len(costs) == 1:
        out.print(f"\nThere is no trade-off: the cheapest design also has the least {against}.")
    out.print(f"\nWrote {path}", soft_wrap=True)
