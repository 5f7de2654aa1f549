"""What `hyopt sweep` shows."""

import math
from typing import Any

from hyopt_cli.figures import figure, percent
from hyopt_cli.terminal.style import console, print_table

_MOST_RUNS, _MOST_CAPACITIES = 60, 4


def print_sweep(sweep: dict[str, Any]) -> None:
    out, runs = console(), sweep["runs"]
    skipped, failed = sum(run["skipped"] for run in runs), sum(bool(run["error"]) for run in runs)
    counts = f"{len(runs) - skipped - failed} solved, {skipped} unchanged, {failed} failed"
    out.print(f"{len(runs)} run{'s' * (len(runs) != 1)}: {counts}", style="bold")
    if runs:
        _print_runs(runs[:_MOST_RUNS])
    if len(runs) > _MOST_RUNS:
        out.print(f"... and {len(runs) - _MOST_RUNS} more.")
    out.print(f"\nWrote {sweep['summary']}", soft_wrap=True)


def _print_runs(runs: list[dict[str, Any]]) -> None:
    keys = [key for key in runs[0]["values"] if len({run["values"][key] for run in runs}) > 1 or len(runs) == 1]
    designs = [run["capacity"] for run in runs if "capacity" in run]
    sized = dict.fromkeys(name for design in designs for name in design)
    names = [name for name in sized if len({figure(design.get(name, 0)) for design in designs}) > 1][:_MOST_CAPACITIES]

    def cells(run: dict[str, Any]) -> list[str]:
        labels = [*(run["values"][key] for key in keys), run["status"]]
        if not run["output"]:
            return labels
        sizes = (run.get("capacity", {}).get(name, math.nan) for name in names)
        gap = percent(math.inf if run["gap"] is None else run["gap"])
        return [*labels, figure(run["objective"], 6), gap, *map(figure, sizes)]

    headers = [*(_short(key, keys) for key in keys), "Status", "Cost", "Gap", *names]
    print_table(headers, map(cells, runs), labels=len(keys) + 1)


def _short(path: str, others: list[str]) -> str:
    """The shortest ending that no other path has."""
    keys = path.split(".")
    endings = (".".join(keys[-count:]) for count in range(1, len(keys)))
    return next((end for end in endings if sum(f".{other}".endswith(f".{end}") for other in others) == 1), path)
