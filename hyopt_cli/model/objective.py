"""The objective: every cost times its weight in time, probability and discounting, and the CVaR term."""

import numpy as np
from linopy import LinearExpression

from hyopt_cli.model.formulation import Formulation, Term, present, sum_into, take, total


def add_objective(f: Formulation) -> None:
    risk, horizon = f.spec.risk, f.horizon
    operating = [term for _, term in f.costs if "step" in term.variable.dims]
    weights = {
        "step": f.over("step", (1 - risk.beta) * horizon.step_weight),
        "node": f.over("node", horizon.nodes.weight),
    }
    parts = [(present(variable) * (price * weights[str(variable.dims[-1])])).sum() for _, (variable, price) in f.costs]
    if risk.beta and operating:
        parts += _add_cvar(f, operating)
    if parts:
        f.model.add_objective(total(parts))


def _add_cvar(f: Formulation, operating: list[Term]) -> list[LinearExpression]:
    """CVaR is the least of threshold + E[cost above it] / (1 - alpha), as Rockafellar and Uryasev show."""
    risk, horizon, scenarios = f.spec.risk, f.horizon, f.horizon.scenarios
    threshold = f.variable("cost_threshold", None, "node", lower=-np.inf)
    excess = f.variable("cost_above_threshold", None, "scenario")
    hours = f.over("step", scenarios.per_year[horizon.steps.scenario] * horizon.steps.hours)
    cost = sum_into(f.per_step(operating, hours), f.over("step", horizon.steps.scenario), "scenario")
    f.require("tail_cost", lambda: cost - take(threshold, node=f.node_of("scenario")) - excess <= 0)
    weight = risk.beta * horizon.nodes.weight
    tail_weight = weight[horizon.scenario_node] * scenarios.weight / (1 - risk.alpha)
    return [(threshold * f.over("node", weight)).sum(), (excess * f.over("scenario", tail_weight)).sum()]
