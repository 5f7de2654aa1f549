"""The schema of a whole case."""

import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, WithJsonSchema, model_validator

from hyopt_cli.case.components import Bus, Capacity, Contract, Converter, Generator, Link, Load, Market, Plant, Storage
from hyopt_cli.case.scalars import Share, Text, describe
from hyopt_cli.case.section import Name, Section
from hyopt_cli.case.series import Series
from hyopt_cli.case.time import Time
from hyopt_cli.case.values import ByNode, NodeNumber, NodeSignedLimit, SeriesRef, varying_values
from hyopt_cli.version import CASE_FORMAT

COMPONENT_KINDS = ("loads", "generators", "converters", "storages", "links", "markets", "contracts")
POWER_SUFFIX = ".power"


def _check_format(value: Any) -> int:
    if str(value) != str(CASE_FORMAT):
        raise ValueError(
            f"This hyopt reads case format {CASE_FORMAT}, not {describe(value)}. Correct it, or upgrade hyopt."
        )
    return CASE_FORMAT


class Economics(Section):
    """Money and emissions."""

    currency: Text = ""
    """The label of money in results."""
    discount_rate: Share = 0
    """Per year."""
    carbon_price: NodeNumber = 0
    """Cost per unit of emissions."""
    emission_cap: NodeSignedLimit = math.inf
    """The most that may be emitted, expected per year, in each node. Below 0, so much must be removed."""


class Risk(Section):
    """Aversion to costly scenarios. In each node, operation costs (1 - beta) E[A] + beta CVaR[A]."""

    alpha: Share = 0.8
    """CVaR is the mean cost of the worst 1 - alpha of the scenarios, by weight."""
    beta: Share = 0
    """The weight of CVaR: 0 is neutral to risk, and 1 counts only the worst scenarios."""

    @model_validator(mode="after")
    def _tail_is_not_empty(self) -> Self:
        if self.alpha == 1:
            raise ValueError("'alpha' must be below 1. For the worst scenario alone, use a value such as 0.999.")
        return self


class Sized(NamedTuple):
    capacity: Capacity
    keys: tuple[str, ...]
    bus: str
    is_rate: bool = True


class Spec(Section):
    """A hyopt case."""

    format: Annotated[int, BeforeValidator(_check_format), WithJsonSchema({"const": CASE_FORMAT})]
    """The version of the case format: 1."""
    name: Text = ""
    """A title for results. By default the file's name."""
    economics: Economics = Economics.model_construct()
    """Currency, discounting and emissions."""
    risk: Risk = Risk.model_construct()
    """How much the worst scenarios count."""
    series: dict[Name, Series] = {}
    """Time series, by name."""
    buses: dict[Name, Bus]
    """Where carriers are balanced."""
    loads: dict[Name, Load] = {}
    """Demands."""
    generators: dict[Name, Generator] = {}
    """Sources."""
    converters: dict[Name, Converter] = {}
    """Plants that turn one carrier into others."""
    storages: dict[Name, Storage] = {}
    """Tanks, caverns, batteries and reservoirs."""
    links: dict[Name, Link] = {}
    """Lines and pipes."""
    markets: dict[Name, Market] = {}
    """Purchases and sales."""
    contracts: dict[Name, Contract] = {}
    """Deliveries that are committed in advance."""
    time: Time = Time.model_construct()
    """The strategic tree and its scenarios."""
    variants: dict[Text, dict[str, Any] | None] = {}
    """Named edits, each `dotted.path: value`. A value replaces what is at its path; null removes it."""

    def series_used_in(self, node: str) -> list[str]:
        lineage, nodes = [node], self.time.nodes
        while node in nodes and (parent := nodes[lineage[-1]].parent) and parent not in lineage:
            lineage.append(parent)
        used = set()
        for _, value in varying_values(self):
            own = (
                next((value.by_node[n] for n in lineage if n in value.by_node), None)
                if isinstance(value, ByNode)
                else value
            )
            if isinstance(own, SeriesRef):
                used.add(own.series)
        return [name for name in self.series if name in used]

    def plants(self) -> dict[str, Plant]:
        return {**self.generators, **self.converters}

    def committed_plants(self) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants().items() if plant.commitment}

    def capacities(self) -> dict[str, Sized]:
        """Everything that has a capacity, by the name it has in results."""
        sized = {}
        for name, generator in self.generators.items():
            sized[name] = Sized(generator.capacity, ("generators", name, "capacity"), generator.bus)
        for name, converter in self.converters.items():
            sized[name] = Sized(converter.capacity, ("converters", name, "capacity"), converter.rated_bus)
        for name, storage in self.storages.items():
            sized[name] = Sized(storage.capacity, ("storages", name, "capacity"), storage.bus, is_rate=False)
            if storage.power is not None:
                sized[name + POWER_SUFFIX] = Sized(storage.power, ("storages", name, "power"), storage.bus)
        for name, link in self.links.items():
            sized[name] = Sized(link.capacity, ("links", name, "capacity"), link.from_)
        return sized
