"""`hyopt generate-scenarios`"""

from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands import scenario_options as s


def generate_scenarios(
    case_path: o.CasePath,
    count: Annotated[int, typer.Option(metavar="N", help="Scenarios in each node.")],
    output: s.NewCase,
    period: s.Period = "1y",
    model: Annotated[str, o.choice("weibull-beta|kde", "The distribution of each hour.")] = "kde",
    seed: o.Seed = 0,
    result: s.Result = None,
    report: o.Report = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    force: o.Force = False,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a case with synthetic series.

    Example: hyopt generate-scenarios offshore.yaml --variant 1x5 --count 10 -o synthetic.yaml
    """
    from hyopt_cli.studies.choosing import generate_for
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.scenarios import print_generation

    case = o.open_case(case_path, variants, assignments)
    outputs = s.checked_outputs(output, result, report, case, force=force)
    with showing_progress(None, quiet=quiet) as control:
        control.report("Fitting and sampling")
        choice = generate_for(case, cast(Any, model), count, o.duration("--period", period), seed)
    s.finish(choice, case, output, outputs, print_generation, as_json=as_json, quiet=quiet)
