"""`hyopt generate-scenarios`"""

from typing import Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands import scenario_options as s


def generate_scenarios(
    *,
    source: o.Source,
    count: Annotated[int, typer.Option(metavar="N", help="Scenarios in each node.")],
    output: s.NewCase,
    period: s.Period = "1y",
    model: Annotated[str, o.choice("weibull-beta|kde", "The distribution of each hour.")] = "kde",
    mirror: Annotated[
        bool,
        typer.Option("--mirror", help="Draw in opposite pairs, which steadies their mean.  [default: independent]"),
    ] = False,
    seed: o.Seed = 0,
    result: s.Result = None,
    report: o.Report = None,
    force: o.Force = False,
    showing: o.Showing,
) -> None:
    """Write a case with synthetic series.

    Example: hyopt generate-scenarios offshore.yaml --variant 1x5 --count 10 -o synthetic.yaml
    """
    from hyopt_cli.case.scalars import duration_option
    from hyopt_cli.studies.sampling.choosing import generate_for
    from hyopt_cli.terminal.scenarios import print_generation

    case = source.open()
    outputs = s.checked_outputs(output, result, report, case, force=force)
    with showing.progress() as control:
        control.report("Fitting and sampling")
        choice = generate_for(case, cast(Any, model), count, duration_option("--period", period), seed, mirror=mirror)
    s.finish(choice, case, output, outputs, print_generation, showing)
