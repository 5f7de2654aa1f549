"""`hyopt validate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for, print_json
from hyopt_cli.commands.outputs import Outputs, default_output
from hyopt_cli.errors import InputError

if TYPE_CHECKING:
    from hyopt_cli.inputs.case import Case


def validate(
    case_path: o.CasePath,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    rolling_horizon: Annotated[
        bool, typer.Option("--rolling-horizon", help="Operate a design window by window. The options below go with it.")
    ] = False,
    design_path: Annotated[Path | None, o.DESIGN] = None,
    window: Annotated[
        str | None, typer.Option(metavar="DURATION", help="What is decided at a time.  [default: 1d]")
    ] = None,
    lookahead: Annotated[
        str | None, typer.Option(metavar="DURATION", help="What is seen beyond it.  [default: 0h]")
    ] = None,
    policy: Annotated[
        str | None,
        o.choice("trajectory|fill", "Keep storage at its planned level, or as full as surplus allows."),
    ] = None,
    output: Annotated[Path | None, o.output("FILE.nc", "The dispatch", "CASE-VARIANTS-rolling.nc, here")] = None,
    report: o.Report = None,
    method: o.MethodName = "auto",
    gap: o.Gap = None,
    time_limit: o.TimeLimitEach = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver_options: o.SolverOptions = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Check a case, or a design with limited foresight.

    Lists every error with its line. For a sound case, shows the time structure and the model's size without
    solving. With --rolling-horizon it operates a design, solving the case first if none is given, and the exit
    status is 3 if that fails.

    Example: hyopt validate offshore.yaml --variant tree --variant mean+min-groups
    Example: hyopt validate offshore.yaml --rolling-horizon --design offshore.nc
    """
    if not rolling_horizon and (design_path or window or lookahead or policy or output or report is not None):
        raise InputError(
            "--design, --window, --lookahead, --policy, --report and -o belong to --rolling-horizon. Add it."
        )
    case = o.open_case(case_path, variants, assignments)
    if not rolling_horizon:
        _show_outline(case, as_json=as_json, quiet=quiet)
        return

    from hyopt_cli.studies.rolling.check import check_rolling
    from hyopt_cli.studies.rolling.windows import Foresight
    from hyopt_cli.terminal.checks import print_rolling
    from hyopt_cli.terminal.progress import showing_progress

    settings = o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)
    spans = o.duration("--window", window or "1d"), o.duration("--lookahead", lookahead or "0h", may_be_zero=True)
    design = o.open_design(design_path, case) if design_path else None
    named = default_output(case_path, variants, "-rolling.nc")
    outputs = Outputs(output or named, report, named, [*case.files, *filter(None, [design_path])])
    with showing_progress(time_limit, quiet=quiet) as control:
        check = check_rolling(case, design, Foresight(*spans, cast(Any, policy or "trajectory")), settings, control)
        outputs.write(check.result)
    outputs.tell(check.summary, lambda: print_rolling(check.summary), as_json=as_json, quiet=quiet)
    exit_for(check.summary["status"])


def _show_outline(case: "Case", *, as_json: bool, quiet: bool) -> None:
    from hyopt_cli.model.outline import outline_of
    from hyopt_cli.terminal.outline import print_outline

    outline = outline_of(case)
    if as_json:
        print_json(outline)
    elif not quiet:
        print_outline(outline)
