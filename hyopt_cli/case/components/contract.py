"""Contracts."""

import math
from typing import ClassVar, Literal

from hyopt_cli.case.components.kind import Component, Feed, Flows, Rate
from hyopt_cli.case.section import BusName
from hyopt_cli.case.values import AmountProfile, NodeLimit, Profile


class Contract(Component):
    """A promise to deliver, paid on the rate that is committed."""

    dim = "contract"
    symbol = "pentagon"
    rates: ClassVar = {
        "delivered": Rate("delivered under the contract", delivers=1),
        "shortfall": Rate("committed and not delivered"),
    }

    bus: BusName
    """Where it delivers."""
    price: Profile
    """Earned per amount committed."""
    penalty: AmountProfile
    """Paid per amount committed and not delivered."""
    max_rate: NodeLimit = math.inf
    """The largest rate that can be committed."""
    commit: Literal["hourly", "weekly", "flat"] = "hourly"
    """A rate for each step, for each 168 h of a scenario, or for all of a node's scenarios."""
    weekly_change: NodeLimit = math.inf
    """The most by which the amounts delivered in consecutive whole weeks may differ."""

    @property
    def counts_weeks(self) -> bool:
        return self.commit == "weekly" or self.weekly_change != math.inf

    @property
    def unit_bus(self) -> str:
        return self.bus

    def flows(self) -> Flows:
        return {"delivered": [Feed(self.bus, -1)]}
