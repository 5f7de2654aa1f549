"""Links."""

from collections.abc import Sequence
from typing import ClassVar, Self

from pydantic import Field, model_validator

from hyopt_cli.case.components.capacity import Capacity
from hyopt_cli.case.components.kind import Component, Feed, Flows, Rate, Sized
from hyopt_cli.case.scalars import PositiveShare
from hyopt_cli.case.section import BusName
from hyopt_cli.case.values import NodeSize, Profile


class Link(Component):
    """A line or pipe between two buses."""

    dim = "link"
    symbol = "hexagon"
    rates: ClassVar = {"sent_forward": Rate("sent from 'from'"), "sent_backward": Rate("sent from 'to'")}

    from_: BusName = Field(alias="from")
    """The bus that sends in the forward direction."""
    to: BusName
    """The bus that receives in the forward direction."""
    capacity: Capacity
    """The largest rate sent, each way: a number is fixed and free, a mapping is optimised."""
    efficiency: PositiveShare = 1
    """The share of what is sent that arrives."""
    marginal_cost: Profile = 0
    """Cost per amount sent."""
    one_way: bool = False
    """Whether only the forward direction is open."""
    reactance: NodeSize | None = None
    """Linear power flow: round every loop of links that have one, reactance times flow sums to 0."""

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        if self.from_ == self.to:
            raise ValueError("'from' and 'to' are the same bus. A link joins two.")
        if self.reactance is not None and (self.one_way or self.efficiency < 1):
            key = "one_way" if self.one_way else "efficiency"
            raise ValueError(f"A link with a 'reactance' is two-way and loses nothing. Remove that, or '{key}'.")
        return self

    @property
    def unit_bus(self) -> str:
        return self.from_

    def flows(self) -> Flows:
        forward = {"sent_forward": [Feed(self.from_, -1), Feed(self.to, 1, self.efficiency)]}
        backward = {"sent_backward": [Feed(self.to, -1), Feed(self.from_, 1, self.efficiency)]}
        return forward if self.one_way else forward | backward

    def capacities(self) -> Sequence[Sized]:
        return [Sized(self.capacity, ("capacity",), self.from_)]
