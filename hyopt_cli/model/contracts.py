"""Supply contracts, after Zhang (2023), section 4. What is committed is what is delivered plus the shortfall."""

import numpy as np
import xarray as xr
from linopy import Variable

from hyopt_cli.case.components import Contract
from hyopt_cli.model.formulation import Formulation, Members, sum_into, take


def add_contracts(f: Formulation) -> None:
    contracts = f.members("contract", f.spec.contracts)
    if not contracts:
        return
    max_rate, price = contracts.per_step(lambda c: c.max_rate), contracts.per_step(lambda c: c.price)
    delivered, shortfall = (f.variable(name, contracts, upper=max_rate) for name in ("delivered", "shortfall"))
    f.inject(delivered, contracts, lambda c: {c.bus: -1})
    f.pay("contract_revenue", delivered, -price)
    f.pay("contract_revenue", shortfall, -price)
    f.pay("contract_penalty", shortfall, contracts.per_step(lambda c: c.penalty))

    committed, limited = delivered + shortfall, contracts.each(lambda c: c.commit == "hourly") & (max_rate < np.inf)
    f.require("hourly_commitment", lambda: committed <= max_rate.where(limited, 0), limited)
    for commit, dim, owner in (("weekly", "week", f.horizon.weeks.of_step), ("flat", "node", f.horizon.step_node)):
        if (chosen := contracts.each(lambda c: c.commit) == commit).any():
            highest = max_rate.to_numpy()[:, np.unique(owner, return_index=True)[1]]
            upper = xr.DataArray(highest, [contracts.index, f.indexes[dim]])
            rate = f.variable(f"{commit}_rate", contracts, dim, upper=upper, where=chosen)
            rows = committed == take(rate, **{dim: f.over("step", owner)})
            f.require(f"{commit}_commitment", lambda rows=rows: rows, chosen)  # type: ignore[misc]
    _limit_weekly_change(f, contracts, delivered)


def _limit_weekly_change(f: Formulation, contracts: Members[Contract], delivered: Variable) -> None:
    weeks = f.horizon.weeks
    by_node = contracts.per_node(lambda c: c.weekly_change).to_numpy()
    limit = xr.DataArray(by_node[:, f.horizon.scenario_node[weeks.scenario]], [contracts.index, f.indexes["week"]])
    counted = (limit < np.inf) & f.over("week", weeks.is_whole)
    if not (compared := counted & f.over("week", weeks.number > 0)).any():
        return
    amount = f.variable("weekly_delivery", contracts, "week", where=counted)
    summed = sum_into(delivered * f.over("step", f.horizon.steps.hours), f.over("step", weeks.of_step), "week")
    f.require("weekly_total", lambda: summed - amount == 0, counted)
    change = amount - take(amount, week=f.over("week", np.arange(len(weeks.number)) - 1))
    f.require("weekly_change_up", lambda: change <= limit.where(compared, 0), compared)
    f.require("weekly_change_down", lambda: -change <= limit.where(compared, 0), compared)
