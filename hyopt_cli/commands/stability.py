"""`hyopt stability`"""

from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands import scenario_options as s


def stability(
    case_path: o.CasePath,
    methods: Annotated[list[str], typer.Option("--method", metavar="M,...", help=f"Of {s.METHODS}. Repeatable.")],
    counts: Annotated[
        list[str] | None, typer.Option("--count", metavar="K,...", help="Scenarios in a set. Repeatable.")
    ] = None,
    trees: Annotated[int, typer.Option(metavar="N", help="Independent sets for each method and count.")] = 10,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", min=0, help="Of the objective's range, over its mean.")
    ] = 0.05,
    period: s.Period = "7d",
    grouped: s.Grouped = True,
    seasons: s.Seasons = None,
    series: s.Series = None,
    extremes: s.Extremes = None,
    samples: s.Samples = None,
    correlation: s.Correlation = None,
    seed: o.Seed = 0,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimitEach = None,
    jobs: o.Jobs = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """See how the answer varies between scenario sets.

    Example: hyopt stability platform.yaml --variant relaxed --period 1d --method data,rank-cluster --count 10,50
    """
    from hyopt_cli.commands.outcome import exit_for, print_json
    from hyopt_cli.studies.stability import stability_of
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.scenarios import print_stability

    settings = o.settings_from("auto", gap, time_limit, jobs, solver_options)
    case = o.open_case(case_path, variants, assignments)
    keys = {"period": period, "grouped": grouped, "samples": samples, "correlation": correlation, "seed": seed}
    selections = [
        s.selection_from(case, series, extremes, seasons, method=method, count=count or None, **keys)
        for method in dict.fromkeys(",".join(methods).split(","))
        for count in dict.fromkeys(",".join(counts or ()).split(","))
    ]
    with showing_progress(None, quiet=quiet) as control:
        study = stability_of(case, selections, trees, tolerance, settings, control)
    if as_json:
        print_json(study)
    elif not quiet:
        print_stability(study)
    exit_for(study["status"])
