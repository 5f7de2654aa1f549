"""What the parts of the model share: the linopy model, its dimensions, and sums that many add to."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable
from numpy.typing import ArrayLike

from hyopt_cli.case.values import Value
from hyopt_cli.inputs.case import Case

C = TypeVar("C")


class Term(NamedTuple):
    """A variable times a factor, kept apart so that results can evaluate what the objective sums."""

    variable: Variable
    factor: xr.DataArray


@dataclass(frozen=True)
class Members(Generic[C]):
    """The components of one kind, and their attributes as arrays."""

    formulation: "Formulation"
    index: pd.Index
    specs: tuple[C, ...]

    def __bool__(self) -> bool:
        return bool(self.specs)

    def each(self, attribute: Callable[[C], Any]) -> xr.DataArray:
        return xr.DataArray([attribute(spec) for spec in self.specs], [self.index])

    def per_node(self, attribute: Callable[[C], Value]) -> xr.DataArray:
        values = [self.formulation.case.per_node(attribute(spec)) for spec in self.specs]
        return xr.DataArray(values, [self.index, self.formulation.indexes["node"]])

    def per_step(self, attribute: Callable[[C], Value]) -> xr.DataArray:
        values = [self.formulation.case.per_step(attribute(spec)) for spec in self.specs]
        return xr.DataArray(values, [self.index, self.formulation.indexes["step"]])

    def where(self, chosen: Callable[[C], Any]) -> "Members[C]":
        named = zip(self.index, self.specs, strict=True)
        return self.formulation.members(str(self.index.name), {name: spec for name, spec in named if chosen(spec)})

    def capacity(self, dim: str, suffix: str = "") -> LinearExpression:
        """What is installed of each member in the node of each step, scenario, group or node."""
        installed = self.formulation.model.variables["capacity"]
        # A member without this capacity gets some other's; its rows must be masked.
        component = installed.indexes["component"].get_indexer([name + suffix for name in self.index])
        return take(installed, component=xr.DataArray(component, [self.index]), node=self.formulation.node_of(dim))


class Formulation:
    def __init__(self, case: Case) -> None:
        self.case, self.spec, self.horizon = case, case.spec, case.horizon
        self.model = linopy.Model(sparse=True)
        self.indexes: dict[str, pd.Index] = {
            "bus": names_index("bus", self.spec.buses),
            "node": pd.RangeIndex(len(self.horizon.nodes.names), name="node"),
            "group": pd.RangeIndex(len(self.horizon.groups.names), name="group"),
            "scenario": pd.RangeIndex(len(self.horizon.scenarios.names), name="scenario"),
            "week": pd.RangeIndex(len(self.horizon.weeks.number), name="week"),
            "step": pd.RangeIndex(len(self.horizon.steps), name="step"),
        }
        self.injections: list[LinearExpression] = []
        """Rates into each bus, by bus and step."""
        self.emissions: list[Term] = []
        """Emissions per hour, by step."""
        self.costs: list[tuple[str, Term]] = []
        """Named parts of the cost: per hour where they are by step, per year where they are by node."""

    def members(self, dim: str, specs: Mapping[str, C]) -> Members[C]:
        return Members(self, names_index(dim, specs), tuple(specs.values()))

    def over(self, dim: str, values: ArrayLike) -> xr.DataArray:
        return xr.DataArray(values, [self.indexes[dim]])

    def node_of(self, dim: str) -> xr.DataArray:
        """The position of the node that each step, scenario, group or node belongs to."""
        horizon = self.horizon
        nodes = {"step": horizon.step_node, "scenario": horizon.scenario_node, "group": horizon.groups.node}
        return self.over(dim, nodes.get(dim, np.arange(len(horizon.nodes.names))))

    def previous(self, variable: Variable) -> LinearExpression:
        """One step earlier. It means nothing at a scenario's first step, so mask those rows."""
        return take(variable, step=self.over("step", np.arange(len(self.horizon.steps)) - 1))

    def variable(
        self,
        name: str,
        members: Members[Any] | None,
        dim: str = "step",
        *,
        lower: float | xr.DataArray = 0,
        upper: float | xr.DataArray = np.inf,
        where: xr.DataArray | None = None,
        integer: bool = False,
    ) -> Variable:
        coords = [members.index, self.indexes[dim]] if members else [self.indexes[dim]]
        return self.model.add_variables(lower, upper, coords, name, mask=where, integer=integer)

    def require(self, name: str, rows: Callable[[], Any], where: xr.DataArray | None = None) -> None:
        """Add constraints. `rows` is called only if some are wanted, since building them takes time."""
        if where is None or where.any():
            self.model.add_constraints(rows(), name=name, mask=where)

    def inject(self, flow: Variable, members: Members[C], yields: Callable[[C], Mapping[str, float]]) -> None:
        """Feed each member's flow into buses, at the rates that `yields` gives per unit of flow."""
        buses = self.indexes["bus"]
        rates = [[by_bus.get(bus, 0.0) for bus in buses] for by_bus in map(yields, members.specs)]
        self.injections.append(present(flow) @ xr.DataArray(rates, [members.index, buses]))

    def emit(self, variable: Variable, factor: xr.DataArray) -> None:
        if factor.any():
            self.emissions.append(Term(variable, factor))

    def per_step(self, terms: Iterable[Term], weight: xr.DataArray) -> LinearExpression:
        """The weighted sum of terms by step, over all their members."""
        return total([(present(flow) * (factor * weight)).sum(str(flow.dims[0])) for flow, factor in terms])

    def pay(self, part: str, variable: Variable, price: xr.DataArray) -> None:
        if price.any():
            self.costs.append((part, Term(variable, price)))


def names_index(dim: str, names: Iterable[str]) -> pd.Index:
    return pd.Index(list(names), name=dim, dtype=object)


def present(variable: Variable) -> LinearExpression:
    """The variable, with 0 where it is masked. A masked term would take its whole row with it."""
    return take(variable)


def take(variable: Variable, **positions: xr.DataArray) -> LinearExpression:
    """The variable at positions along its dimensions, on the positions' own; 0 where it is masked."""
    labels = variable.labels.variable.isel({dim: at.variable for dim, at in positions.items()})
    known = {**variable.indexes, **{dim: at.indexes[dim] for at in positions.values() for dim in at.dims}}
    dims, terms = (*labels.dims, "_term"), labels.to_numpy()[..., np.newaxis]
    data = {"vars": (dims, terms), "coeffs": (dims, (terms >= 0).astype(float))}
    return LinearExpression(xr.Dataset(data, {dim: known[dim] for dim in labels.dims}), variable.model)


def sum_into(expression: LinearExpression, owner: xr.DataArray, dim: str) -> LinearExpression:
    """Sum along `owner`'s dimension into `dim`, every position of which must own something."""
    return expression.fillna(0).groupby(owner.rename(dim)).sum()


def total(expressions: list[LinearExpression]) -> LinearExpression:
    return linopy.merge(expressions, cls=LinearExpression)
