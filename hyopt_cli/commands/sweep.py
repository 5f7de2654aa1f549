"""`hyopt sweep`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for, print_json
from hyopt_cli.commands.outputs import default_output


def sweep(
    case_path: o.CasePath,
    overs: Annotated[
        list[str], typer.Option("--over", metavar="PATH=A,B,...", help="Values to try. Repeat for a grid.")
    ],
    output: Annotated[Path | None, o.output("DIR", "For the results and summary.csv", "CASE-sweep, here")] = None,
    part: Annotated[str, typer.Option(metavar="I/N", help="Solve only every Nth run, from the Ith.")] = "1/1",
    force: Annotated[bool, typer.Option("--force", help="Also solve the runs that are unchanged.")] = False,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    method: o.MethodName = "auto",
    gap: o.Gap = None,
    time_limit: o.TimeLimitEach = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve a grid of versions of a case, in parallel.

    The path 'variant' takes variants, with 'none' for no variant. Lists joined by ';' move together, as in
    --over 'a.b=1,2;c.d=10,20'. A failed run does not stop the others, and finished runs are not solved again.

    Example: hyopt sweep offshore.yaml --over variant=mean-fan,mean-groups --over loads.platform.demand=20,25 -o runs
    """
    from hyopt_cli.studies.sweep.grid import grid_of, part_of

    grid = grid_of(overs, variants or (), assignments or ())
    own, settings = part_of(grid, part), o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)

    from hyopt_cli.studies.sweep import run
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.sweep import print_sweep

    folder = output or default_output(case_path, None, "-sweep")
    with showing_progress(None, quiet=quiet) as control:
        summary = run.sweep(case_path, grid, own, folder, settings, control, force=force)
    if as_json:
        print_json(summary | {"output": str(folder)})
    elif not quiet:
        print_sweep(summary)
    exit_for(summary["status"])
