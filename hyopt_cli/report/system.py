"""A solved system as the sections see it: the dataset, with what only its case tells."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.components.kind import port_name
from hyopt_cli.clock import HOUR
from hyopt_cli.report.content import MOST_VIEWS
from hyopt_cli.report.figure import ALARM, MUTED, PALETTE, colour
from hyopt_cli.results.stored_case import StoredCase
from hyopt_cli.results.summary import first_steps

NOT_SERVED, SPILL = "not served", "spilt"
_ROUNDING = 1e-7  # of the largest flow at the bus


class System:
    def __init__(self, result: xr.Dataset, source: str) -> None:
        self.result, self.currency = result, str(result.attrs["currency"])
        self.case = StoredCase(result, source)
        self.spec = self.case.spec

    def __getitem__(self, name: str) -> Any:
        """A variable or coordinate as an array."""
        return self.result[name].to_numpy()

    def of(self, variable: str, member: str) -> Floats:
        return np.asarray(self[variable][self[str(self.result[variable].dims[0])].tolist().index(member)])

    @cached_property
    def seconds(self) -> Floats:
        return np.asarray(self["duration"] * HOUR).round()

    @cached_property
    def first_steps(self) -> Ints:
        return first_steps(self.result)

    @cached_property
    def parents(self) -> Ints:
        """By node; -1 for the root."""
        return self.result.get_index("node").get_indexer(self["node_parent"])

    @cached_property
    def leaf_paths(self) -> list[list[int]]:
        """From the root to each leaf, with those that share a start kept together."""
        paths: list[list[int]] = []
        for node, parent in enumerate(self.parents):  # a parent comes before its children
            paths.append([*(paths[parent] if parent >= 0 else []), node])
        return sorted(paths[leaf] for leaf in np.setdiff1d(range(len(paths)), self.parents))

    @cached_property
    def step_node(self) -> Ints:
        return self.result.get_index("node").get_indexer(self["step_node"])

    @cached_property
    def share_of_time(self) -> Floats:
        """By step, expected over the whole horizon."""
        hours = self["hours_per_year"] * (self["node_probability"] * self["node_duration"])[self.step_node]
        return np.asarray(hours / hours.sum())

    def demand(self, bus: str) -> Floats:
        return np.asarray(self["demand"][self["load_bus"] == bus].sum(axis=0))

    def unserved(self, bus: str) -> Floats:
        if "unserved" in self.result:
            return self.of("unserved", bus)
        shortage = self["shortage"][self["load_bus"] == bus].sum(axis=0)
        return np.where(shortage > _ROUNDING * np.abs(self.demand(bus)).max(), shortage, 0)

    def colours(self, bus: str) -> dict[str, str]:
        """A component keeps its colour from bus to bus, as long as there are enough to go round."""
        names = [name for name, component in self.spec.components() if component.flows()]
        if len(names) > len(PALETTE):
            names = list(dict.fromkeys([*dict(self.shown_flows.get(bus, ())), *self.spec.storages]))
        return {name: colour(position) for position, name in enumerate(names)} | {NOT_SERVED: ALARM, SPILL: MUTED}

    def price_unit(self, bus: str) -> str:
        return f"{self.currency or 'price'}/{self.spec.buses[bus].unit}"

    @cached_property
    def shown_flows(self) -> dict[str, list[tuple[str, Floats]]]:
        """For the first buses that have any."""
        return {bus: flows for bus in list(self.spec.buses)[:MOST_VIEWS] if (flows := self.flows(bus))}

    def flows(self, bus: str) -> list[tuple[str, Floats]]:
        """Into the bus, or negative out of it. They sum to its demand, and none changes sign."""
        flows = list(self._flows(bus))
        noise = _ROUNDING * max(np.abs(rates).max() for _, rates in flows)
        return [(name, np.where(np.abs(rates) > noise, rates, 0)) for name, rates in flows if abs(rates).max() > noise]

    def _flows(self, bus: str) -> Iterator[tuple[str, Floats]]:
        for name, component in self.spec.components():
            for rate, feeds in component.flows().items():
                for feed in (feed for feed in feeds if feed.bus == bus):
                    ratio = feed.ratio
                    rates = self.of("port_flow", port_name(name, bus)) if ratio is None else ratio * self.of(rate, name)
                    parts = (rates.clip(min=0), rates.clip(max=0)) if component.rates[rate].is_signed else (rates,)
                    yield from ((name, part) for part in parts)
        yield SPILL, -self.of("spill", bus)
        yield NOT_SERVED, self.unserved(bus)
