"""Purchases and sales at given prices."""

from hyopt_cli.model.formulation import Formulation


def add_markets(f: Formulation) -> None:
    if sellers := f.members("market", {n: m for n, m in f.spec.markets.items() if m.buy_price is not None}):
        bought = f.variable("bought", sellers, upper=sellers.per_step(lambda m: m.max_buy))
        f.inject(bought, sellers, lambda m: {m.bus: 1})
        f.pay("purchases", bought, sellers.per_step(lambda m: m.buy_price or 0))
    if buyers := f.members("market", {n: m for n, m in f.spec.markets.items() if m.sell_price is not None}):
        sold = f.variable("sold", buyers, upper=buyers.per_step(lambda m: m.max_sell))
        f.inject(sold, buyers, lambda m: {m.bus: -1})
        f.pay("sales", sold, -buyers.per_step(lambda m: m.sell_price or 0))
