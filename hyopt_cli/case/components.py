"""The schema of buses and of what is connected to them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, model_validator

from hyopt_cli.case.scalars import Count, Delay, NonNegative, Number, Positive, PositiveShare, Share, Text
from hyopt_cli.case.section import BusName, Section
from hyopt_cli.case.values import (
    FIRST,
    SECOND,
    AmountProfile,
    LimitProfile,
    NodeAmount,
    NodeDuration,
    NodeLimit,
    NodeNumber,
    NodeSize,
    Profile,
    ShareProfile,
    lists_nodes,
)

Scope = Literal["oper-scenario", "scen-group", "strat-node", "overall"]


class Investment(Section):
    """A capacity that is optimised."""

    existing: NodeAmount = 0
    """Installed without being built."""
    capex: NodeAmount | None = None
    """Cost of building one unit of capacity, paid as an annuity over `lifetime`."""
    lifetime: NodeDuration | None = None
    """A build serves the descendants that start less than this after its node. Without it, all."""
    fixed_cost: NodeAmount = 0
    """Cost per installed unit and year, existing capacity included."""
    min: NodeAmount = 0
    """The least installed total in each node."""
    max: NodeLimit = math.inf
    """The largest installed total in each node."""
    unit_size: NodeSize | None = None
    """Builds are whole multiples of this."""

    @model_validator(mode="after")
    def _capex_has_lifetime(self) -> Self:
        if self.capex and self.lifetime is None:
            raise ValueError("'capex' is paid off over a lifetime. Add one, such as 'lifetime: 25y'.")
        return self


def _capacity_form(value: Any) -> str:
    return SECOND.tag if isinstance(value, dict) and not lists_nodes(value) else FIRST.tag


Capacity = Annotated[Annotated[NodeAmount, FIRST] | Annotated[Investment, SECOND], Discriminator(_capacity_form)]


class Bus(Section):
    """A place where one carrier is balanced in every step."""

    carrier: Text = ""
    """What flows here, such as electricity or hydrogen."""
    unit: Text = "MWh"
    """The unit of amounts. Flows and capacities are this unit per hour."""
    spill: bool = False
    """Whether a surplus may be dumped for free."""


class Load(Section):
    """A demand at a bus."""

    bus: BusName
    """Where it draws."""
    demand: Profile
    """A rate. A negative one is an inflow that must be taken."""
    shortage_cost: AmountProfile | None = None
    """Cost per unserved amount. Without it, the demand must be met."""


class Commitment(Section):
    """Splits a fixed capacity into equal units that are on or off."""

    units: Count = 1
    """How many."""
    min_load: Share = 0
    """The least output of a running unit, as a share of its size."""
    min_up: Delay = 0
    """How long a unit stays on once started."""
    min_down: Delay = 0
    """How long a unit stays off once stopped."""
    start_cost: NodeAmount = 0
    """Per start of a unit. A scenario's first step has none."""
    running_cost: NodeNumber = 0
    """Per running unit and hour."""
    running_emissions: Number = 0
    """Per running unit and hour."""
    relax: bool = False
    """Whether units may be partly on. That is quick and understates the cost."""


class Plant(Section):
    capacity: Capacity
    """The largest rate: a number is fixed and free, a mapping is optimised."""
    availability: ShareProfile = 1
    """The share of the capacity that can be used. Curtailment is free."""
    marginal_cost: Profile = 0
    """Cost per amount."""
    emissions: Number = 0
    """Emissions per amount."""
    ramp: NonNegative | None = None
    """The largest change, up or down, as a share of the capacity per hour."""
    commitment: Commitment | None = None
    """Units that are switched on and off."""

    @model_validator(mode="after")
    def _committed_capacity_is_fixed(self) -> Self:
        if self.commitment and isinstance(self.capacity, Investment):
            raise ValueError("'commitment' needs a fixed capacity. Give 'capacity' as a number.")
        return self


class Generator(Plant):
    """A source at a bus."""

    bus: BusName
    """Where it feeds in."""


class Converter(Plant):
    """Turns one carrier into one or more others."""

    input: BusName
    """The bus that it draws from."""
    outputs: dict[BusName, Positive] = Field(min_length=1)
    """The amount delivered to each bus per unit of input."""
    rated_on: BusName | None = None
    """The bus whose flow capacity, cost and emissions refer to. By default the input."""

    @model_validator(mode="after")
    def _buses_fit(self) -> Self:
        if self.input in self.outputs:
            raise ValueError(f"'{self.input}' is both the input and an output. Use a second bus.")
        if self.rated_bus not in self.yields:
            raise ValueError(f"'rated_on' must be the input or an output: {', '.join(self.yields)}.")
        return self

    @property
    def rated_bus(self) -> str:
        return self.rated_on or self.input

    @property
    def yields(self) -> dict[str, float]:
        """What each bus receives per unit of rated flow; negative at the input."""
        rated = self.outputs.get(self.rated_bus, 1.0)
        return {self.input: -1 / rated} | {bus: amount / rated for bus, amount in self.outputs.items()}


class Storage(Section):
    """Holds an amount over time."""

    bus: BusName
    """Where it charges and discharges."""
    capacity: Capacity
    """The amount that it holds: a number is fixed and free, a mapping is optimised."""
    power: Capacity | None = None
    """A capacity that limits charge and discharge at the bus, reported as NAME.power."""
    scope: Scope = "strat-node"
    """The span that `cyclic` and `initial_fill` refer to."""
    cyclic: bool = True
    """Whether the level ends the scope's span where it began."""
    initial_fill: Share | None = None
    """The level at the start of the scope's span, as a share of the capacity."""
    min_fill: Share = 0
    """The lowest level, as a share of the capacity."""
    max_fill: Share = 1
    """The highest level, as a share of the capacity."""
    min_level: NodeAmount = 0
    """The lowest level, as an amount."""
    charge_efficiency: PositiveShare = 1
    """The share of the charge that reaches the store."""
    discharge_efficiency: PositiveShare = 1
    """The share of what leaves the store that reaches the bus."""
    self_discharge: Share = 0
    """The share of the level that is lost per hour."""
    marginal_cost: Profile = 0
    """Cost per amount delivered."""

    @model_validator(mode="after")
    def _fills_are_ordered(self) -> Self:
        if self.min_fill > self.max_fill:
            raise ValueError("'min_fill' is above 'max_fill'. Lower the one or raise the other.")
        if self.initial_fill is not None and not self.min_fill <= self.initial_fill <= self.max_fill:
            raise ValueError("'initial_fill' must lie between 'min_fill' and 'max_fill'.")
        return self


class Link(Section):
    """A line or pipe between two buses."""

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

    @model_validator(mode="after")
    def _ends_differ(self) -> Self:
        if self.from_ == self.to:
            raise ValueError("'from' and 'to' are the same bus. A link joins two.")
        return self


class Market(Section):
    """Buys and sells at given prices."""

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


class Contract(Section):
    """A promise to deliver, paid on the rate that is committed."""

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
