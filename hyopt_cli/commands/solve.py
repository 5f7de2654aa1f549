"""`hyopt solve`"""

from pathlib import Path
from typing import Annotated

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs, default_output


def solve(
    case_path: o.CasePath,
    output: Annotated[Path | None, o.output("FILE.nc", "The result", "CASE-VARIANTS.nc, here")] = None,
    report: o.Report = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    method: o.MethodName = "auto",
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the cheapest design and write it as NetCDF.

    Exit status: 0 done, 2 bad input, 3 infeasible or unbounded, 4 stopped at a limit, 130 interrupted.

    Example: hyopt solve offshore.yaml --set loads.platform.demand=25 -o larger.nc
    """
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    named = default_output(case_path, variants)
    outputs = Outputs(output or named, report, named, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        from hyopt_cli.results.summary import summarise
        from hyopt_cli.sizing import solve_case
        from hyopt_cli.terminal.result import print_result

        result = solve_case(case, settings, control)
        control.report("Writing the result")
        outputs.write(result)
    outputs.tell(summarise(result), lambda: print_result(result), as_json=as_json, quiet=quiet)
    exit_for(result.attrs["status"])
