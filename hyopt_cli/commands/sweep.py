"""`hyopt sweep`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for


def sweep(
    *,
    source: o.Source,
    overs: Annotated[
        list[str], typer.Option("--over", metavar="PATH=A,B,...", help="Values to try. Repeat for a grid.")
    ],
    output: Annotated[
        Path | None, o.output("DIR", "For the results and summary.csv", "CASE-VARIANTS-sweep, here")
    ] = None,
    part: Annotated[str, typer.Option(metavar="I/N", help="Solve only every Nth run, from the Ith.")] = "1/1",
    force: Annotated[bool, typer.Option("--force", help="Also solve the runs that are unchanged.")] = False,
    method: o.MethodName = "auto",
    solving: o.Solving,
    showing: o.Showing,
) -> None:
    """Solve a grid of versions of a case, in parallel.

    The path 'variant' takes variants, with 'none' for no variant. Lists joined by ';' move together, as in
    --over 'a.b=1,2;c.d=10,20'. A failed run does not stop the others, and finished runs are not solved again.

    Example: hyopt sweep offshore.yaml --over variant=mean-fan,mean-groups --over loads.platform.demand=20,25 -o runs
    """
    from hyopt_cli.studies.sweep.grid import grid_of, part_of

    grid = grid_of(overs, source.variants or (), source.assignments or ())
    own, settings = part_of(grid, part), solving.settings(method)

    from hyopt_cli.studies.sweep import run
    from hyopt_cli.terminal.sweep import print_sweep

    folder = output or source.default_output("-sweep")
    with showing.progress() as control:
        summary = run.sweep(source.case_path, grid, own, folder, settings, control, force=force)
    showing.tell(summary | {"output": str(folder)}, lambda: print_sweep(summary))
    if failed := sum(bool(each["error"]) for each in summary["runs"]):
        print(f"error: {failed} of {len(own)} runs failed. {summary['summary']} says why.", file=sys.stderr)
    exit_for(summary["status"])
