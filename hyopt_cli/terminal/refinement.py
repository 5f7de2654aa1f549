"""What `hyopt refine` shows."""

import math

from hyopt_cli.figures import figure, percent, scaled_money
from hyopt_cli.solver.solution import relative_gap
from hyopt_cli.studies.evaluation.evaluate import Check
from hyopt_cli.terminal.result import print_result
from hyopt_cli.terminal.style import console, print_table


def print_refinement(check: Check) -> None:
    refined = check.summary
    pace = ", a day at a time" * refined["one_day"]
    console().print(f"Refining {refined['steps']:,} steps by the rule '{refined['rule']}'{pace}", style="bold")
    (factor, unit), rows = scaled_money(refined["objective"], refined["currency"]), []
    for number, each in enumerate(refined["iterations"], start=1):
        lower, upper = (
            sign * math.inf if each[key] is None else each[key]
            for key, sign in (("lower_bound", -1), ("upper_bound", 1))
        )
        bounds = figure(lower / factor, 6), figure(upper / factor, 6), percent(relative_gap(lower, upper))
        rows.append([str(number), f"{each['intervals']:,}", *bounds, f"{each['seconds']:.1f}"])
    headers = ["Round", "Intervals", f"Lower bound, {unit}".strip(", "), "Upper bound", "Gap", "Seconds"]
    print_table(headers, rows, labels=0)
    console().print()
    print_result(check.result)
