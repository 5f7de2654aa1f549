"""`hyopt solve`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o


def solve(
    case_path: o.CasePath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.nc", help="The result.  [default: CASE-VARIANTS.nc, here]"),
    ] = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    method: o.MethodName = "auto",
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    jobs: o.Jobs = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the cheapest design and write it as NetCDF.

    Exit status: 0 done, 2 bad input, 3 infeasible or unbounded, 4 stopped at a limit, 130 interrupted.

    Example: hyopt solve offshore.yaml --variant 1x5 --set loads.platform.demand=25 -o result.nc
    """
    from hyopt_cli.commands.outcome import exit_for, print_json
    from hyopt_cli.files import check_writable
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, solver_options)
    case = o.open_case(case_path, variants, assignments)
    output = output or o.default_output(case_path, variants)
    check_writable(output, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        from hyopt_cli.results.netcdf import write_result
        from hyopt_cli.results.summary import summarise
        from hyopt_cli.sizing import solve_case
        from hyopt_cli.terminal.result import print_result

        result = solve_case(case, settings, control)
        control.report("Writing the result")
        write_result(result, output)
    if as_json:
        print_json(summarise(result) | {"output": str(output)})
    elif not quiet:
        print_result(result, output)
    exit_for(result.attrs["status"])
