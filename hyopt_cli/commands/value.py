"""`hyopt value`"""

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for, print_json


def value(
    case_path: o.CasePath,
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
    """Value the stochastic solution and perfect information.

    Compares the design for all scenarios with the design for their mean (VSS), and with a design of its own for
    each scenario (EVPI).

    Example: hyopt value platform.yaml --variant relaxed
    """
    from hyopt_cli.terminal.progress import showing_progress
    from hyopt_cli.terminal.value import print_value

    settings = o.settings_from(method, gap, time_limit, jobs, scheduler, solver_options)
    case = o.open_case(case_path, variants, assignments)
    with showing_progress(time_limit, quiet=quiet) as control:
        from hyopt_cli.studies.value import value_of

        answer = value_of(case, settings, control)
    if as_json:
        print_json(answer)
    elif not quiet:
        print_value(answer)
    exit_for(answer["status"])
