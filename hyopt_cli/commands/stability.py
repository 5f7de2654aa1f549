"""`hyopt stability`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands import scenario_options as s
from hyopt_cli.commands.completion import among
from hyopt_cli.commands.outcome import exit_for
from hyopt_cli.commands.outputs import Outputs, default_output


def stability(
    case_path: o.CasePath,
    methods: Annotated[
        list[str],
        typer.Option(
            "--method", metavar="M,...", help=f"Of {s.METHODS}. Repeatable.", autocompletion=among(s.METHODS, ", ")
        ),
    ],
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
    output: Annotated[Path | None, o.output("FILE.nc", "Write every run's figures")] = None,
    report: o.Report = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimitEach = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """See how the answer varies between scenario sets.

    Example: hyopt stability offshore.yaml --method data --count 8 --trees 4 --report
    """
    from hyopt_cli.studies.stability import stability_of
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.scenarios import print_stability

    settings = o.settings_from("auto", gap, time_limit, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    keys = {"period": period, "grouped": grouped, "samples": samples, "correlation": correlation, "seed": seed}
    selections = [
        s.selection_from(case, series, extremes, seasons, method=method, count=count or None, **keys)
        for method in dict.fromkeys(",".join(methods).split(","))
        for count in dict.fromkeys(",".join(counts or ()).split(","))
    ]
    outputs = Outputs(output, report, default_output(case_path, variants, "-stability.nc"), case.files)
    with showing_progress(None, quiet=quiet) as control:
        study = stability_of(case, selections, trees, tolerance, settings, control)
        outputs.write(study.result)
    outputs.tell(study.summary, lambda: print_stability(study.summary), as_json=as_json, quiet=quiet)
    exit_for(study.summary["status"])
