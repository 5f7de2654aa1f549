"""`hyopt evaluate`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs, default_output


def evaluate(
    case_path: o.CasePath,
    design_path: Annotated[Path, o.DESIGN],
    regret: Annotated[bool, typer.Option("--regret", help="Also solve the case, and give the extra cost.")] = False,
    output: Annotated[Path | None, o.output("FILE.nc", "Write the dispatch")] = None,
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
    """Operate a given design with perfect foresight.

    The case may have other weather, scenarios or steps than the design was made for. The exit status is 3 if
    must-meet demand is missed.

    Example: hyopt evaluate offshore.yaml --design offshore-mean-groups.nc
    """
    from hyopt_cli.studies import evaluation
    from hyopt_cli.terminal.checks import print_evaluation
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    design = o.open_design(design_path, case)
    outputs = Outputs(output, report, default_output(case_path, variants, "-evaluated.nc"), [*case.files, design_path])
    with showing_progress(time_limit, quiet=quiet) as control:
        check = evaluation.evaluate(case, design, settings, control, regret=regret)
        outputs.write(check.result)
    outputs.tell(check.summary, lambda: print_evaluation(check.summary), as_json=as_json, quiet=quiet)
    exit_for(check.summary["status"] if check.summary["feasible"] else "failed")
