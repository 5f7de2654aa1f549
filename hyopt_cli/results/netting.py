"""Taking opposite flows out of a solution where they change nothing. An interior point leaves many."""

import numpy as np

from hyopt_cli.arrays import Bools, Floats, Ints
from hyopt_cli.model.build import Model


def netted(model: Model, values: Floats) -> Floats:
    """The same balances, levels and objective, with no idle flow both ways."""
    case, values = model.case, values.copy()

    def net(one_way: str, other_way: str, member: str, is_idle: Bools) -> None:
        there, back = (_columns(model, family, member) for family in (one_way, other_way))
        if len(there) and len(back):
            overlap = np.minimum(values[there], values[back]).clip(min=0) * is_idle
            values[there] -= overlap
            values[back] -= overlap

    for name, storage in case.spec.storages.items():
        if storage.charge_efficiency * storage.discharge_efficiency == 1:
            net("charge", "discharge", name, case.per_step(storage.marginal_cost) == 0)
    for name, link in case.spec.links.items():
        if link.efficiency == 1:
            net("sent_forward", "sent_backward", name, case.per_step(link.marginal_cost) == 0)
    for name, market in case.spec.markets.items():
        if market.buy_price is not None and market.sell_price is not None:
            net("bought", "sold", name, case.per_step(market.buy_price) == case.per_step(market.sell_price))
    return values


def _columns(model: Model, name: str, member: str) -> Ints:
    """One for each step, or none if the member lacks this flow."""
    family = model.program.columns.get(name)
    if family is None or member not in family.indexes[0]:
        return np.empty(0, int)
    return np.arange(family.span.start, family.span.stop)[(family.indexes[0] == member)[family.member]]
