"""Storing earlier and drawing later, one storage after another, where that costs nothing."""

from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats, magnitude
from hyopt_cli.model.accounts import Accounts
from hyopt_cli.model.build import Model
from hyopt_cli.proof.feasibility import TOLERANCE, worst_violation
from hyopt_cli.proof.sizes import real_sizes
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.filling.levers import Levers
from hyopt_cli.solver.filling.lift import Store
from hyopt_cli.solver.filling.offers import SAME_PRICE, Offer
from hyopt_cli.solver.filling.routes import Route, routes_into
from hyopt_cli.solver.solution import Solution

_MOST_PASSES, _MOST_PRICES = 6, 3
_WORTH_A_PASS = 0.01  # of a storage's size, on average
_DUST = 1e-11  # likewise
_ENDLESS = 1e6  # times the largest flow: a capacity that stands for "no limit"
_ROUNDING = 1e-9  # of all that is paid and earned


def with_stores_full(model: Model, solution: Solution, control: Control) -> Solution:
    """The design, the bound and the prices stay. A dispatch that fails the check, or is dearer, is not taken."""
    program = model.program
    if "level" not in program.columns:
        return solution
    control.report("Filling the storages", solution.lower_bound, solution.objective)
    values = filled(model, solution.values, control)
    if np.array_equal(values, solution.values):
        return solution
    sizes = real_sizes(program, values)
    violation, objective = worst_violation(program, values, sizes), float(program.cost @ values)
    if "tail_cost" in program.rows:
        objective = float(Accounts(model, values).parts.sum())
    if violation > TOLERANCE or objective > solution.objective + _ROUNDING * sizes.turnover:
        return solution
    objective = min(objective, solution.objective)
    bound = min(solution.lower_bound, objective)
    return replace(solution, values=values, violation=violation, objective=objective, lower_bound=bound)


def filled(model: Model, values: Floats, control: Control) -> Floats:
    program, horizon, values = model.program, model.case.horizon, values.copy()
    levers = Levers(program, values)
    cost = model.expected_cost() if "tail_cost" in program.rows else program.cost
    weight = horizon.step_weight / horizon.steps.hours
    cost = cost / np.where(weight > 0, weight, 1)[program.columns.step]
    largest = max((magnitude(values[lever.columns]) for lever in levers.all), default=0)
    for name in program.columns["level"].indexes[0]:
        store = Store(levers, name)
        for _ in range(_MOST_PASSES):
            if control.interrupted or not _fill_once(store, levers, values, cost, _ENDLESS * largest):
                break
    return values


def _fill_once(store: Store, levers: Levers, values: Floats, cost: Floats, endless: float) -> bool:
    """Whether another pass may gain more."""
    room = levers.headroom(store.level, store.balance, values)
    tops = values[store.level] + room
    if not 0 < (size := tops.max()) <= endless:
        return False
    dust, before = _DUST * size, values[store.level].mean()
    routes = routes_into(levers.program.rows.kind[store.balance[0]], levers.all, values, cost, dust)
    for price in _prices(routes, dust, leaks=bool((store.kept < 1).any())):
        more, less = (Offer(levers, routes, values, sign, price, dust) for sign in (1, -1))
        stored = store.lift(values, room, more.total, less.total, price)
        more.take(stored, values)
        less.take(-stored, values)
        levers.measure(values)
        room = levers.headroom(store.level, store.balance, values)
    has_more_room = (values[store.level] + room - tops).max() > _WORTH_A_PASS * size
    return bool(has_more_room or values[store.level].mean() - before > _WORTH_A_PASS * size)


def _prices(routes: list[Route], dust: float, *, leaks: bool) -> list[float]:
    """Those at which most could be stored in other steps instead. What leaks away must have been free."""
    costs = np.concatenate([np.empty(0), *(route.cost[route.down > dust] for route in routes)])
    amounts = np.concatenate([np.empty(0), *(route.down[route.down > dust] for route in routes)])
    cheapest = min((route.cost[route.up > dust].min(initial=np.inf) for route in routes), default=np.inf)
    kept = (costs >= cheapest - SAME_PRICE * np.abs(costs)) & ((costs <= 0) | (not leaks)) & (amounts < np.inf)
    _, first, same = np.unique(costs[kept].astype(np.float32), return_index=True, return_inverse=True)
    prices = costs[kept][first[np.argsort(-np.bincount(same, amounts[kept]), kind="stable")[:_MOST_PRICES]]]
    return [*prices.tolist(), *([0.0] if (cheapest <= 0 or not len(prices)) and 0 not in prices else [])]
