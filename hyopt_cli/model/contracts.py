"""Supply contracts, after Zhang (2023), section 4. What is committed is what is delivered plus the shortfall."""

import numpy as np
import xarray as xr

from hyopt_cli.case.components import Contract
from hyopt_cli.model.expression import Variable
from hyopt_cli.model.formulation import Formulation, Members


def add_contracts(f: Formulation) -> None:
    contracts = f.members("contract", f.spec.contracts)
    if not contracts:
        return
    max_rate, price = contracts.per_step(lambda c: c.max_rate), contracts.per_step(lambda c: c.price)
    delivered = f.flow("delivered", contracts, upper=max_rate)
    shortfall = f.variable("shortfall", contracts, upper=max_rate)
    f.pay("contract_revenue", delivered, -price)
    f.pay("contract_revenue", shortfall, -price)
    f.pay("contract_penalty", shortfall, contracts.per_step(lambda c: c.penalty))

    committed, limited = delivered + shortfall, contracts.each(lambda c: c.commit == "hourly") & (max_rate < np.inf)
    f.require("hourly_commitment", lambda: committed <= max_rate.where(limited, 0), limited)
    for commit, dim in (("weekly", "week"), ("flat", "node")):
        if (chosen := contracts.each(lambda c: c.commit) == commit).any():
            upper = xr.DataArray(max_rate.to_numpy()[:, f.horizon.first_steps(dim)], [contracts.index, f.index(dim)])
            rate = f.variable(f"{commit}_rate", contracts, dim, upper=upper, where=chosen)
            rows = committed == rate.at(**f.steps_in(dim))
            f.require(f"{commit}_commitment", lambda rows=rows: rows, chosen)  # type: ignore[misc]
    _limit_weekly_change(f, contracts, delivered)


def _limit_weekly_change(f: Formulation, contracts: Members[Contract], delivered: Variable) -> None:
    weeks = f.horizon.periods("week")
    by_node = contracts.per_node(lambda c: c.weekly_change).to_numpy()
    limit = xr.DataArray(by_node[:, f.horizon.scenario_node[weeks.scenario]], [contracts.index, f.index("week")])
    counted = (limit < np.inf) & f.over("week", weeks.share >= 1)
    if not (compared := counted & f.over("week", weeks.number > 0)).any():
        return
    amount = f.variable("weekly_delivery", contracts, "week", where=counted)
    summed = f.over_steps(delivered * f.over("step", f.horizon.steps.hours), "week")
    f.require("weekly_total", lambda: summed - amount == 0, counted)
    change = amount - amount.at(week=f.over("week", np.arange(len(weeks.number)) - 1))
    f.require("weekly_change_up", lambda: change <= limit.where(compared, 0), compared)
    f.require("weekly_change_down", lambda: -change <= limit.where(compared, 0), compared)
