"""`hyopt pareto`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs, default_output


def pareto(
    case_path: o.CasePath,
    against: Annotated[str, o.choice("emissions|shortage|penalty|cvar", "What to trade cost against.")],
    points: Annotated[int, typer.Option(metavar="N", help="How many limits to try, both ends included.")] = 7,
    output: Annotated[Path | None, o.output("FILE.nc", "The front", "CASE-VARIANTS-pareto.nc, here")] = None,
    report: o.Report = None,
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
    """Trace the trade-off between cost and another measure.

    Example: hyopt pareto platform.yaml --variant relaxed --against emissions --points 5
    """
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    named = default_output(case_path, variants, "-pareto.nc")
    outputs = Outputs(output or named, report, named, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        from hyopt_cli.results.front import summarise_front
        from hyopt_cli.studies.pareto import pareto_front
        from hyopt_cli.terminal.front import print_front

        front = pareto_front(case, cast(Any, against), points, settings, control)
        outputs.write(front)
    outputs.tell(summarise_front(front), lambda: print_front(front), as_json=as_json, quiet=quiet)
    exit_for(front.attrs["status"])
