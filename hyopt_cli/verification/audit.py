"""What every family of rules works with."""

import re
from functools import cached_property

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.verification.contents import Contents
from hyopt_cli.verification.findings import Gauge
from hyopt_cli.verification.flows import Flow, read_flows
from hyopt_cli.verification.record import Record
from hyopt_cli.verification.sizes import bus_sizes


class Audit(Record):
    def __init__(self, contents: Contents, *, by_earlier_rules: bool = False) -> None:
        """Earlier releases did not limit a store's intake, nor compound its self-discharge."""
        super().__init__(contents)
        self.by_earlier_rules = by_earlier_rules
        self.flows = read_flows(self)
        self.bus_size = bus_sizes(self.spec.buses, self.flows)
        self.money = self.spec.economics.currency

    def plant_flows(self) -> dict[str, Flow]:
        return {flow.name: flow for flow in self.flows if flow.kind in ("generator", "converter")}

    def rate(self, kind: str, name: str, bus: str) -> Gauge:
        unit = self.spec.buses[bus].unit
        return Gauge(kind, name, unit[:-1] if re.fullmatch("[kMGT]?Wh", unit) else f"{unit}/h", self.bus_size[bus])

    def amount(self, kind: str, name: str, bus: str) -> Gauge:
        return Gauge(kind, name, self.spec.buses[bus].unit, self.bus_size[bus] * self.timing.hours.max())

    def gauge_of(self, flow: Flow) -> Gauge:
        return self.rate(flow.kind, flow.name, flow.bus).of(flow.variable).with_terms(flow.values)

    @cached_property
    def surplus(self) -> dict[str, Floats]:
        """By bus: what flows in, less what flows out."""
        net = {bus: np.zeros(len(self.timing.hours)) for bus in self.spec.buses}
        for flow in self.flows:
            for bus, factor in flow.feeds.items():
                net[bus] += factor * flow.values
        return net
