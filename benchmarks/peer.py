"""A hyopt case in PyPSA's own components, solved to the optimum by HiGHS. Prints the objective as JSON.

usage: python benchmarks/peer.py CASE[,VARIANT...] simplex|ipm

It covers what PyPSA says naturally: one strategic node, a fan of equally long scenarios, and linear
components. hyopt only reads the case and its series here; it builds no part of the model.
"""

import json
import logging
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from hyopt_cli.case.components import Capacity, Investment, Link, Plant, Storage
from hyopt_cli.case.values import Value
from hyopt_cli.clock import YEAR
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.inputs.loading import load_case

UNLIMITED = 1e9


def need(condition: Any, feature: str) -> None:
    if not condition:
        print(json.dumps({"unsupported": feature}))
        sys.exit()


class Peer:
    def __init__(self, case: Case) -> None:
        self.case, self.spec, horizon = case, case.spec, case.horizon
        self.scenarios = horizon.scenario_labels
        need(len(horizon.nodes.names) == 1 and horizon.groups.is_fan.all(), "trees and groups")
        lengths = np.split(horizon.steps.hours, horizon.steps.last_of_scenario[:-1] + 1)
        need(all(np.array_equal(hours, lengths[0]) for hours in lengths), "scenarios with different steps")
        need(
            not (self.spec.contracts or self.spec.risk.beta or self.spec.committed_plants()), "contracts, risk or units"
        )
        self.network = pypsa.Network()
        self.network.set_snapshots(pd.RangeIndex(len(lengths[0])))
        yearly = lengths[0] * horizon.scenarios.per_year[0]
        weights = self.network.snapshot_weightings
        self.network.snapshot_weightings = weights.assign(objective=yearly, generators=yearly, stores=lengths[0])
        self.unpaid_annuities = 0.0
        self.ties: list[tuple[str, str, float]] = []
        self.intakes: list[tuple[str, Storage]] = []
        self.profiles: list[tuple[str, str, str, np.ndarray]] = []

    def solve(self, algorithm: str) -> float:
        network, horizon = self.network, self.case.horizon
        self.add_components()
        if len(self.scenarios) > 1:
            network.set_scenarios(dict(zip(self.scenarios, horizon.scenarios.weight, strict=True)))
        for kind, name, key, values in self.profiles:
            for scenario, own in zip(self.scenarios, np.split(values, len(self.scenarios)), strict=True):
                network.c[kind].dynamic[key][(scenario, name) if network.has_scenarios else name] = own
        outcome = network.optimize(
            extra_functionality=self.add_rows,
            solver_options={"solver": algorithm},
            io_api="direct",
            log_to_console=False,
            include_objective_constant=False,
        )
        need(outcome[1] == "optimal", f"this case: HiGHS ended as {outcome[1]}")
        return (network.objective - self.unpaid_annuities) * horizon.nodes.discounted_years[0]

    def add_components(self) -> None:
        spec = self.spec
        for name, bus in spec.buses.items():
            self.add("Bus", name)
            if bus.spill:
                self.add("Generator", f"{name}.spill", bus=name, p_nom=UNLIMITED, p_min_pu=-1, p_max_pu=0)
        for name, load in spec.loads.items():
            demand = self.per_step(load.demand)
            self.add("Load", name, bus=load.bus, p_set=demand)
            if load.shortage_cost is not None:
                self.add_supply(name, load.bus, demand.clip(min=0), self.per_step(load.shortage_cost), 1)
        for name, market in spec.markets.items():
            for price, limit, sign in ((market.buy_price, market.max_buy, 1), (market.sell_price, market.max_sell, -1)):
                if price is not None:
                    self.add_supply(
                        f"{name}.{sign}", market.bus, self.per_step(limit), sign * self.per_step(price), sign
                    )
        for name, generator in spec.generators.items():
            self.add("Generator", name, bus=generator.bus, **self.plant(generator, 1))
        for name, converter in spec.converters.items():
            ports = {}
            for port, (bus, amount) in enumerate(converter.outputs.items(), start=1):
                ports |= {f"bus{port}": bus, f"efficiency{port if port > 1 else ''}": amount}
            rated = converter.outputs.get(converter.unit_bus, 1)
            self.add("Link", name, bus0=converter.input, **ports, **self.plant(converter, rated))
        for name, link in spec.links.items():
            self.add_link(name, link)
        for name, storage in spec.storages.items():
            self.add_storage(name, storage)

    def add_supply(self, name: str, bus: str, limit: np.ndarray, cost: np.ndarray, sign: int) -> None:
        limit = limit.clip(max=UNLIMITED)
        size = limit.max() or 1
        self.add("Generator", name, bus=bus, sign=sign, p_nom=size, p_max_pu=limit / size, marginal_cost=cost)

    def add_link(self, name: str, link: Link) -> None:
        keys = {"efficiency": link.efficiency, "marginal_cost": self.per_step(link.marginal_cost)}
        is_free = link.efficiency == 1 and link.marginal_cost == 0
        reverse = -float(is_free and not link.one_way)
        self.add("Link", name, bus0=link.from_, bus1=link.to, p_min_pu=reverse, **keys, **self.sized(link.capacity))
        if not (is_free or link.one_way):
            self.add("Link", f"{name}.back", bus0=link.to, bus1=link.from_, **keys, **self.twin(name, link.capacity, 1))

    def add_storage(self, name: str, storage: Storage) -> None:
        need(storage.cyclic and storage.initial_fill is None and not storage.min_level, "these storage rules")
        need(len(self.scenarios) == 1 or storage.scope == "oper-scenario", "a level shared by scenarios")
        bus, charge, discharge = storage.bus, storage.charge_efficiency, storage.discharge_efficiency
        if storage.power is not None or charge * discharge < 1 or storage.marginal_cost != 0:
            bus, power = f"{name}.inside", UNLIMITED if storage.power is None else storage.power
            self.add("Bus", bus)
            self.add("Link", name, bus0=storage.bus, bus1=bus, efficiency=charge, **self.sized(power))
            keys = {
                "marginal_cost": self.per_step(storage.marginal_cost) * discharge,
                **self.twin(name, power, discharge),
            }
            self.add("Link", f"{name}.back", bus0=bus, bus1=storage.bus, efficiency=discharge, **keys)
            self.intakes.append((name, storage))
        fills = {"e_min_pu": storage.min_fill, "e_max_pu": storage.max_fill, "standing_loss": storage.self_discharge}
        self.add("Store", name, bus=bus, e_cyclic=True, **fills, **self.sized(storage.capacity, "e"))

    def plant(self, plant: Plant, rated: float) -> dict[str, Any]:
        carbon = plant.emissions * self.one(self.spec.economics.carbon_price)
        keys = {"p_max_pu": self.per_step(plant.availability), **self.sized(plant.capacity, "p", rated)}
        if plant.ramp is not None:
            keys |= dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), plant.ramp * self.case.horizon.steps.hours[0])
        return keys | {"marginal_cost": (self.per_step(plant.marginal_cost) + carbon) * rated}

    def sized(self, capacity: Capacity, prefix: str = "p", rated: float = 1) -> dict[str, Any]:
        """PyPSA rates a link on its input. One unit of that is `rated` of ours."""
        if not isinstance(capacity, Investment):
            return {f"{prefix}_nom": self.one(capacity) / rated}
        need(capacity.unit_size is None, "unit sizes")
        rate, years = self.spec.economics.discount_rate, self.one(capacity.lifetime or YEAR) / YEAR
        annuity = self.one(capacity.capex or 0) * (rate / (1 - (1 + rate) ** -years) if rate else 1 / years)
        self.unpaid_annuities += annuity * self.one(capacity.existing)
        return {
            f"{prefix}_nom_extendable": True,
            f"{prefix}_nom_min": max(self.one(capacity.existing), self.one(capacity.min)) / rated,
            f"{prefix}_nom_max": self.one(capacity.max) / rated,
            "capital_cost": (annuity + self.one(capacity.fixed_cost)) * rated,
        }

    def twin(self, name: str, capacity: Capacity, rated: float) -> dict[str, Any]:
        """The capacity of a link's way back, which is the same and is paid for once."""
        if not isinstance(capacity, Investment):
            return self.sized(capacity, "p", rated)
        self.ties.append((name, f"{name}.back", rated))
        return {"p_nom_extendable": True}

    def add_rows(self, network: pypsa.Network, _: Any) -> None:
        self.tie_capacities(network)
        self.limit_intakes(network)
        self.cap_emissions(network)

    def cap_emissions(self, network: pypsa.Network) -> None:
        """The cap is on the expectation, and PyPSA's GlobalConstraint would hold in each scenario."""
        if np.isinf(cap := self.one(self.spec.economics.emission_cap)):
            return
        need(not any(converter.emissions for converter in self.spec.converters.values()), "a cap on converters")
        factors = {name: plant.emissions for name, plant in self.spec.generators.items() if plant.emissions}
        if not factors:
            return
        weights = network.snapshot_weightings["generators"].to_xarray()
        weights = weights * pd.Series(factors).rename_axis("name").to_xarray()
        if network.has_scenarios:
            weights = weights * network.scenario_weightings["weight"].to_xarray()
        emitted = (network.model["Generator-p"].sel(name=list(factors)) * weights).sum()
        network.model.add_constraints(emitted <= cap, name="emission-cap")

    def limit_intakes(self, network: pypsa.Network) -> None:
        """A store takes in no more in a step than it holds, which PyPSA has no key for."""
        hours = network.snapshot_weightings["stores"].to_xarray()
        for name, storage in self.intakes:
            stored = network.model["Link-p"].sel(name=name, drop=True) * (hours * storage.charge_efficiency)
            if isinstance(storage.capacity, Investment):
                size = network.model["Store-e_nom"].sel(name=name, drop=True)
            else:
                size = self.one(storage.capacity)
            network.model.add_constraints(stored <= size, name=f"intake-{name}")

    def tie_capacities(self, network: pypsa.Network) -> None:
        for there, back, rated in self.ties:
            capacity = network.model["Link-p_nom"]
            tie = capacity.sel(name=there, drop=True) == rated * capacity.sel(name=back, drop=True)
            network.model.add_constraints(tie, name=f"tie-{there}")

    def add(self, kind: str, name: str, **keys: Any) -> None:
        for key, values in list(keys.items()):
            if isinstance(values, np.ndarray):
                keys[key] = values[0]
                if np.ptp(values):
                    self.profiles.append((kind, name, key, values))
        self.network.add(kind, name, **keys)

    def per_step(self, value: Value) -> np.ndarray:
        return self.case.per_step(value)

    def one(self, value: Value) -> float:
        return float(self.case.per_node(value)[0])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    path, *variants = sys.argv[1].split(",")
    print(json.dumps({"objective": Peer(load_case(path, variants=variants)).solve(sys.argv[2])}))
