"""`hyopt pareto`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o


def pareto(
    case_path: o.CasePath,
    against: Annotated[
        str, typer.Option(metavar="emissions|shortage|penalty|cvar", help="What to trade cost against.")
    ],
    points: Annotated[int, typer.Option(metavar="N", help="How many limits to try, both ends included.")] = 7,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.nc", help="The front.  [default: CASE-VARIANTS-pareto.nc, here]"),
    ] = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    method: o.MethodName = "auto",
    gap: o.Gap = None,
    time_limit: o.TimeLimitEach = None,
    jobs: o.Jobs = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Trace the trade-off between cost and another measure.

    Example: hyopt pareto contract.yaml --against penalty --points 5
    """
    from hyopt_cli.commands.outcome import exit_for, print_json
    from hyopt_cli.files import check_writable
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, solver_options)
    case = o.open_case(case_path, variants, assignments)
    output = output or o.default_output(case_path, variants, "-pareto.nc")
    check_writable(output, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        from hyopt_cli.results.netcdf import write_result
        from hyopt_cli.results.summary import summarise_front
        from hyopt_cli.studies.pareto import pareto_front
        from hyopt_cli.terminal.front import print_front

        front = pareto_front(case, cast(Any, against), points, settings, control)
        write_result(front, output)
    if as_json:
        print_json(summarise_front(front) | {"output": str(output)})
    elif not quiet:
        print_front(front, output)
    exit_for(front.attrs["status"])
