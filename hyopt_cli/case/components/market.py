"""Markets."""

import math
from typing import ClassVar, Self

from pydantic import model_validator

from hyopt_cli.case.components.kind import Component, Feed, Flows, Rate
from hyopt_cli.case.section import BusName, Section
from hyopt_cli.case.values import LimitProfile, NodeAmount, Profile
from hyopt_cli.clock import Period


class PeakCharge(Section):
    """A tariff on the highest rate that is bought."""

    price: NodeAmount
    """Paid in each period per unit of that rate. A period that is partly covered pays its share."""
    per: Period = "month"
    """The period."""


class Market(Component):
    """Buys and sells at given prices."""

    dim = "market"
    symbol = "star"
    rates: ClassVar = {"bought": Rate("bought"), "sold": Rate("sold", delivers=1)}

    bus: BusName
    """Where it trades."""
    buy_price: Profile | None = None
    """Paid per amount bought. Without it, nothing can be bought."""
    sell_price: Profile | None = None
    """Earned per amount sold. Without it, nothing can be sold."""
    max_buy: LimitProfile = math.inf
    """The largest rate bought."""
    max_sell: LimitProfile = math.inf
    """The largest rate sold."""
    emissions: Profile = 0
    """Emissions per amount bought. Sales earn no credit."""
    peak_charge: PeakCharge | None = None
    """A tariff on the highest rate bought in each period."""

    @model_validator(mode="after")
    def _peak_can_be_bought(self) -> Self:
        if self.peak_charge and self.buy_price is None:
            raise ValueError("'peak_charge' is paid on what is bought. Add a 'buy_price', which may be 0.")
        return self

    @property
    def unit_bus(self) -> str:
        return self.bus

    def flows(self) -> Flows:
        sides = (("bought", 1, self.buy_price), ("sold", -1, self.sell_price))
        return {name: [Feed(self.bus, sign)] for name, sign, price in sides if price is not None}
