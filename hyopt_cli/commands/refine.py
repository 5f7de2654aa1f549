"""`hyopt refine`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs


def refine(
    *,
    source: o.Source,
    rule: Annotated[str, o.choice("prices|rho|rolling-horizon|random", "What to split.")] = "prices",
    start: Annotated[str, typer.Option(metavar="DURATION", help="The length of the first intervals.")] = "12h",
    max_iterations: Annotated[int, typer.Option(metavar="N", help="Stop after this many rounds.")] = 50,
    one_day: Annotated[
        bool,
        typer.Option("--one-day", help="Split one day a round under every rule.  [default: a fifth more intervals]"),
    ] = False,
    seed: o.Seed = 0,
    output: Annotated[Path | None, o.output("FILE.nc", "The result", "CASE-VARIANTS-refined.nc, here")] = None,
    report: o.Report = None,
    solving: o.Solving,
    showing: o.Showing,
) -> None:
    """Solve on long steps, and split those that matter.

    Example: hyopt refine offshore.yaml --gap 1e-3
    """
    from hyopt_cli.case.scalars import duration_option
    from hyopt_cli.studies.refinement import refine as study
    from hyopt_cli.terminal.refinement import print_refinement

    settings = solving.settings()
    refinement = study.Refinement(cast(Any, rule), duration_option("--start", start), max_iterations, seed, one_day)
    case = source.open()
    named = source.default_output("-refined.nc")
    outputs = Outputs(output or named, report, named, case)
    with showing.progress(solving.time_limit) as control:
        refined = study.refine(case, refinement, settings, control)
        outputs.write(refined.result)
    outputs.tell(showing, refined.summary, lambda: print_refinement(refined))
    exit_for(refined.summary["status"])
