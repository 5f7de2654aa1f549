"""`hyopt refine`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs, default_output


def refine(
    case_path: o.CasePath,
    rule: Annotated[str, o.choice("prices|rho|rolling-horizon|random", "What to split.")] = "prices",
    start: Annotated[str, typer.Option(metavar="DURATION", help="The length of the first intervals.")] = "12h",
    max_iterations: Annotated[int, typer.Option(metavar="N", help="Stop after this many rounds.")] = 50,
    seed: o.Seed = 0,
    output: Annotated[Path | None, o.output("FILE.nc", "The result", "CASE-VARIANTS-refined.nc, here")] = None,
    report: o.Report = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve on long steps, and split those that matter.

    Example: hyopt refine offshore.yaml --gap 1e-3
    """
    from hyopt_cli.studies.refinement import refine as study
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.refinement import print_refinement

    settings = o.settings_from("auto", gap, time_limit, jobs, scheduler, solver_options)
    refinement = study.Refinement(cast(Any, rule), o.duration("--start", start), max_iterations, seed)
    case = o.open_case(case_path, variants, assignments)
    named = default_output(case_path, variants, "-refined.nc")
    outputs = Outputs(output or named, report, named, case.files)
    with showing_progress(time_limit, quiet=quiet) as control:
        refined = study.refine(case, refinement, settings, control)
        outputs.write(refined.result)
    outputs.tell(refined.summary, lambda: print_refinement(refined), as_json=as_json, quiet=quiet)
    exit_for(refined.summary["status"])
