"""`hyopt value`"""

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for


def value(
    *,
    source: o.Source,
    method: o.MethodName = "auto",
    solving: o.Solving,
    showing: o.Showing,
) -> None:
    """Value the stochastic solution and perfect information.

    Compares the design for all scenarios with the design for their mean (VSS), and with a design of its own for
    each scenario (EVPI).

    Example: hyopt value platform.yaml --variant relaxed
    """
    from hyopt_cli.terminal.value import print_value

    settings = solving.settings(method)
    case = source.open()
    with showing.progress(solving.time_limit) as control:
        from hyopt_cli.studies.value import value_of

        answer = value_of(case, settings, control)
    showing.tell(answer, lambda: print_value(answer))
    exit_for(answer["status"])
