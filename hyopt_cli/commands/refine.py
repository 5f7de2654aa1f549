"""`hyopt refine`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o


def refine(
    case_path: o.CasePath,
    rule: Annotated[str, typer.Option(metavar="prices|rho|rolling-horizon|random", help="What to split.")] = "prices",
    start: Annotated[str, typer.Option(metavar="DURATION", help="The length of the first intervals.")] = "12h",
    max_iterations: Annotated[int, typer.Option(metavar="N", help="Stop after this many rounds.")] = 50,
    seed: o.Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.nc", help="The result.  [default: CASE-VARIANTS-refined.nc, here]"
        ),
    ] = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    jobs: o.Jobs = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve on long steps, and split those that matter.

    Example: hyopt refine offshore.yaml --gap 1e-3
    """
    from hyopt_cli.commands.outcome import exit_for, print_json
    from hyopt_cli.files import check_writable
    from hyopt_cli.results.netcdf import write_result
    from hyopt_cli.studies.refinement import refine as study
    from hyopt_cli.terminal.history import print_history
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.result import print_result

    settings = o.settings_from("auto", gap, time_limit, jobs, solver_options)
    refinement = study.Refinement(cast(Any, rule), o.duration("--start", start), max_iterations, seed)
    case = o.open_case(case_path, variants, assignments)
    output = output or o.default_output(case_path, variants, "-refined.nc")
    check_writable(output, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        refined = study.refine(case, refinement, settings, control)
        write_result(refined.result, output)
    if as_json:
        print_json(refined.summary | {"output": str(output)})
    elif not quiet:
        print_history(refined.summary)
        print_result(refined.result, output)
    exit_for(refined.summary["status"])
