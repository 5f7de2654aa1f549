"""Loads."""

from typing import ClassVar

from hyopt_cli.case.components.kind import Component, Feed, Flows, Rate
from hyopt_cli.case.scalars import Duration
from hyopt_cli.case.section import BusName, Section
from hyopt_cli.case.values import AmountProfile, NodeShare, Profile
from hyopt_cli.clock import DAY


class Shift(Section):
    """Demand that may be moved in time."""

    share: NodeShare
    """By how much of itself the demand may rise or fall in each step."""
    within: Duration = DAY
    """The moves sum to 0 over each such span, counted from the scenario's start."""


class Load(Component):
    """A demand at a bus."""

    dim = "load"
    symbol = "triangle-down"
    rates: ClassVar = {
        "demand": Rate("demand", is_signed=True, delivers=1),
        "shortage": Rate("demand that is not served", delivers=-1),
        "shifted": Rate("demand moved into the step; negative if moved out", is_signed=True, is_optional=True),
    }

    bus: BusName
    """Where it draws."""
    demand: Profile
    """A rate. A negative one is an inflow that must be taken."""
    shortage_cost: AmountProfile | None = None
    """Cost per unserved amount. Without it, the demand must be met."""
    shift: Shift | None = None
    """Lets part of the demand be met earlier or later."""

    @property
    def unit_bus(self) -> str:
        return self.bus

    def flows(self) -> Flows:
        """Demand and shortage are not among them: they are what all flows at a bus sum to."""
        return {"shifted": [Feed(self.bus, -1)]} if self.shift else {}

    def ends(self, sign: int) -> list[str]:
        return [self.bus] if sign < 0 else []
