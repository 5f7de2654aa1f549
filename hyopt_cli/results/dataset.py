"""A solution as a labelled dataset."""

import json
from collections.abc import Iterable
from importlib.metadata import version

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.document import to_yaml
from hyopt_cli.case.values import Value
from hyopt_cli.model.build import Model
from hyopt_cli.results.coordinates import buses_by_kind, component_coordinates, text, time_coordinates
from hyopt_cli.results.units import common_unit, rate_unit
from hyopt_cli.solver.solution import Solution
from hyopt_cli.version import RESULT_FORMAT, __version__

COST_PARTS = ("investment", "fixed", "operation", "carbon", "shortage", "purchases", "sales")
_PACKAGES = ("linopy", "highspy", "xarray", "pandas", "numpy")


def build_dataset(model: Model, solution: Solution, seconds: float) -> xr.Dataset:
    case = model.case
    builder = _Builder(model, solution)
    builder.add_design()
    builder.add_flows()
    builder.add_storage()
    builder.add_costs()
    attributes = {
        "format_version": RESULT_FORMAT,
        "name": case.name,
        "currency": case.spec.economics.currency,
        "status": solution.status,
        "method": solution.method,
        "objective": solution.objective,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "seconds": seconds,
        "hyopt_version": __version__,
        "package_versions": json.dumps({package: version(package) for package in _PACKAGES}),
        "case": to_yaml({key: value for key, value in case.document.tree.items() if key != "variants"}),
    }
    return xr.Dataset(builder.variables, builder.coordinates, attributes)


class _Builder:
    def __init__(self, model: Model, solution: Solution) -> None:
        self.model, self.solution = model, solution
        self.case, self.spec, self.horizon = model.case, model.case.spec, model.case.horizon
        self.money = self.spec.economics.currency or "currency"
        self.coordinates = time_coordinates(self.horizon) | component_coordinates(self.spec)
        self.coordinates["part"] = ("part", text(COST_PARTS))
        self.buses = buses_by_kind(self.spec) | {"bus": {name: name for name in self.spec.buses}}
        self.variables: dict[str, xr.Variable] = {}

    def add_design(self) -> None:
        unit = common_unit(self.coordinates["component_unit"][1], "see component_unit")
        for name, meaning in (("capacity", "installed capacity"), ("built", "capacity built in the node")):
            self._put(name, ("component", "node"), self._solved(name, "component", "node"), unit, meaning)

    def add_flows(self) -> None:
        spec = self.spec
        self._put_rate("demand", "load", self._given(load.demand for load in spec.loads.values()), "demand")
        for name, dim, meaning in (
            ("shortage", "load", "demand that is not served"),
            ("generation", "generator", "output"),
            ("conversion", "converter", "flow at the rated bus"),
            ("sent_forward", "link", "sent from 'from'"),
            ("sent_backward", "link", "sent from 'to'"),
            ("bought", "market", "bought"),
            ("sold", "market", "sold"),
            ("spill", "bus", "surplus that is dumped"),
        ):
            self._put_rate(name, dim, self._solved(name, dim), meaning)

        installed = self._solved("capacity", "generator", "node")[:, self.horizon.step_node]
        available = installed * self._given(generator.availability for generator in spec.generators.values())
        unused = np.maximum(available - self.variables["generation"].to_numpy(), 0)
        self._put_rate("curtailment", "generator", unused, "available output that is not used")

        yields = [[converter.yields.get(bus, 0.0) for bus in spec.buses] for converter in spec.converters.values()]
        meaning = "received by the bus per unit of conversion; negative at the input"
        self._put("converter_yield", ("converter", "bus"), np.reshape(yields, (-1, len(spec.buses))), "1", meaning)
        profiles = np.reshape([self.case.profiles[name] for name in spec.series], (-1, len(self.horizon.steps)))
        self._put("profile", ("series", "step"), profiles, "as in the case", "the series as used")

    def add_storage(self) -> None:
        discharge = self._solved("discharge", "storage")  # negative when a lossless storage charges
        charge = self._solved("charge", "storage") + np.maximum(-discharge, 0)
        self._put_rate("charge", "storage", charge, "taken from the bus")
        self._put_rate("discharge", "storage", np.maximum(discharge, 0), "delivered to the bus")
        unit = common_unit(self._units("storage"), "the bus's unit")
        for name, dim, meaning in (
            ("level", "step", "level at the end of the step"),
            ("scenario_start_level", "scenario", "level at the start of the scenario"),
            ("group_start_level", "group", "level at the start of the group, in the first cycle"),
            ("group_end_level", "group", "level at the end of the group, in the first cycle"),
            ("node_end_level", "node", "level at the end of the node"),
        ):
            self._put(name, ("storage", dim), self._solved(name, "storage", dim, np.nan), unit, meaning)
        node_start = self.variables["group_start_level"].to_numpy()[:, self.horizon.groups.is_first]
        self._put("node_start_level", ("storage", "node"), node_start, unit, "level at the start of the node")

    def add_costs(self) -> None:
        horizon = self.horizon
        cost = np.zeros((len(COST_PARTS), len(horizon.nodes.names)))
        hourly = np.zeros(len(horizon.steps))
        for part, variable, price in self.model.costs:
            paid = self._total(variable, price)
            if "step" in price.dims:
                hourly += paid
                paid = self._per_year(paid)
            cost[COST_PARTS.index(part)] += paid * horizon.nodes.weight
        meaning = "expected, discounted cost; it sums to the objective"
        self._put("cost", ("part", "node"), cost, self.money, meaning)

        yearly = np.bincount(horizon.steps.scenario, hourly * horizon.steps.hours) * horizon.scenarios.per_year
        self._put("scenario_cost", ("scenario",), yearly, f"{self.money}/yr", "operating cost A of a year of it")
        emitted = sum((self._total(*term) for term in self.model.emissions), np.zeros(len(horizon.steps)))
        self._put("emissions", ("node",), self._per_year(emitted), "emission unit/yr", "expected emissions")

        duals = self.model.program.rows["balance"].arrange(self.solution.duals, np.nan).to_numpy()
        unit = f"{self.money}/{common_unit(self._units('bus'), 'unit of the bus')}"
        self._put("price", ("bus", "step"), duals / horizon.step_weight, unit, "cost of one more unit of demand")

    def _solved(self, variable: str, member_dim: str, time_dim: str = "step", absent: float = 0.0) -> Floats:
        """A variable for every member of a dimension, also those that the model left out."""
        members, times = (self.coordinates[dim][1] for dim in (member_dim, time_dim))
        if variable not in self.model.program.columns:
            return np.full((len(members), len(times)), absent)
        grid = self.model.program.columns[variable].arrange(self.solution.values, absent)
        return grid.reindex({grid.dims[0]: members}, fill_value=absent).to_numpy()

    def _given(self, values: Iterable[Value]) -> Floats:
        return np.reshape([self.case.per_step(value) for value in values], (-1, len(self.horizon.steps)))

    def _total(self, variable: str, factor: xr.DataArray) -> Floats:
        grid = self.model.program.columns[variable].arrange(self.solution.values).variable
        return (grid * factor.variable).sum(axis=0).to_numpy()

    def _per_year(self, hourly: Floats) -> Floats:
        return np.bincount(self.horizon.step_node, hourly * self.horizon.hours_per_year).astype(float)

    def _units(self, dim: str) -> list[str]:
        return [self.spec.buses[bus].unit for bus in self.buses[dim].values()]

    def _put_rate(self, name: str, dim: str, values: Floats, meaning: str) -> None:
        unit = common_unit(map(rate_unit, self._units(dim)), "the bus's unit per hour")
        self._put(name, (dim, "step"), values, unit, meaning)

    def _put(self, name: str, dims: tuple[str, ...], values: Floats, units: str, meaning: str) -> None:
        # Adding 0 turns the solver's -0.0 into 0.0.
        self.variables[name] = xr.Variable(dims, values + 0.0, {"units": units, "long_name": meaning})
