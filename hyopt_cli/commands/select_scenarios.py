"""`hyopt select-scenarios`"""

from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands import scenario_options as s
from hyopt_cli.commands.completion import among
from hyopt_cli.commands.outcome import exit_for


def select_scenarios(
    case_path: o.CasePath,
    method: Annotated[
        str,
        typer.Option(
            metavar="M", help=f"One of {s.METHODS} or stress.", autocompletion=among(f"{s.METHODS}, stress", ", ")
        ),
    ],
    output: s.NewCase,
    count: Annotated[
        int | None, typer.Option(metavar="K", help="Scenarios in each node.  [default: 8; stress: 4]")
    ] = None,
    period: s.Period = "7d",
    grouped: s.Grouped = True,
    seasons: s.Seasons = None,
    series: s.Series = None,
    extremes: s.Extremes = None,
    samples: s.Samples = None,
    correlation: s.Correlation = None,
    form: Annotated[str, o.choice("sorted|chronological", "For time-slices.")] = "sorted",
    seed: o.Seed = 0,
    result: s.Result = None,
    report: o.Report = None,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    gap: o.Gap = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    force: o.Force = False,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a case with scenarios chosen from its data.

    Only stress solves. It adds the stretches that break the design, until the design holds on all the data.

    Example: hyopt select-scenarios offshore.yaml --method stress -o stressed.yaml
    """
    from hyopt_cli.studies.choosing import STRESS, select_for
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.scenarios import print_selection

    settings = o.settings_from("auto", gap, None, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    keys = {"count": count, "period": period, "grouped": grouped, "samples": samples, "correlation": correlation}
    named = "k-medoids" if method == STRESS else method
    selection = s.selection_from(case, series, extremes, seasons, method=named, form=form, seed=seed, **keys)
    outputs = s.checked_outputs(output, result, report, case, force=force)
    with showing_progress(None, quiet=quiet) as control:
        choice = select_for(case, method, selection, settings, control)
    s.finish(choice, case, output, outputs, print_selection, as_json=as_json, quiet=quiet)
    exit_for("optimal" if choice.summary.get("on_history", {}).get("feasible", True) else "failed")
