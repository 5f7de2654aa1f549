"""Finishing a risk-averse solution, so that its scenario costs and its objective are the true ones."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyopt_cli.errors import NumericalError
from hyopt_cli.model.accounts import Accounts
from hyopt_cli.model.build import Model
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.derived import with_design_of
from hyopt_cli.solver.methods import solve_program
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import NoOptimumError, Solution, StoppedError

_HEADROOM = 1e-7  # of the costs, so that rounding does not make the first solution infeasible in the second


def settle_risk(model: Model, solution: Solution, settings: Settings, control: Control) -> Solution:
    if "tail_cost" not in model.program.rows:
        return solution
    if model.case.spec.risk.beta == 1:
        solution = _with_cheapest_operation(model, solution, settings, control)
    # Within a gap, the model's threshold need not be the best one, so its CVaR can be too high.
    objective = float(Accounts(model, solution.values).parts.sum())
    return replace(solution, objective=objective, lower_bound=min(solution.lower_bound, objective))


def _with_cheapest_operation(model: Model, first: Solution, settings: Settings, control: Control) -> Solution:
    """At beta = 1, scenarios outside the tail do not count, so they may be run at any cost. Run them well."""
    program, accounts = with_design_of(model.program, first.values), Accounts(model, first.values)
    threshold, lower, upper = accounts.tails[0], program.lower.copy(), program.upper.copy()
    excess = np.maximum(accounts.scenario_cost - threshold[model.case.horizon.scenario_node], 0)
    lower[program.columns["cost_threshold"].span] = upper[program.columns["cost_threshold"].span] = threshold
    upper[program.columns["cost_above_threshold"].span] = excess + _HEADROOM * np.abs(accounts.scenario_cost).max()
    second = replace(program, cost=model.expected_cost(), lower=lower, upper=upper)
    with suppress(StoppedError, NoOptimumError, NumericalError):
        solution = solve_program(second, settings, control)
        status = first.status if solution.status == "optimal" else solution.status
        return replace(first, status=status, values=solution.values, duals=solution.duals, violation=solution.violation)
    control.note("Scenarios outside the tail were not run at least cost, so their costs may be too high.")
    return replace(first, duals=np.full_like(first.duals, np.nan))
