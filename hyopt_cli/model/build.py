"""Putting the model together."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast

import linopy
import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.horizon.structure import Horizon
from hyopt_cli.inputs.case import Case
from hyopt_cli.model.balance import add_balance
from hyopt_cli.model.capacity import add_capacity
from hyopt_cli.model.contracts import add_contracts
from hyopt_cli.model.emissions import add_emissions
from hyopt_cli.model.formulation import Formulation, names_index
from hyopt_cli.model.links import add_links
from hyopt_cli.model.markets import add_markets
from hyopt_cli.model.objective import add_objective
from hyopt_cli.model.plants import add_converters, add_generators
from hyopt_cli.model.program import Family, Layout, Program
from hyopt_cli.model.storage import add_storages

# In order: capacities come first, and the last three close the sums that the others add to.
_PARTS = (
    add_capacity,
    add_generators,
    add_converters,
    add_storages,
    add_links,
    add_markets,
    add_contracts,
    add_balance,
    add_emissions,
    add_objective,
)
_OPTIONS_LOCK = threading.Lock()  # a Dask worker builds in several threads


@dataclass(frozen=True, eq=False)
class Model:
    """What solvers and results need. The linopy model is let go, to save its memory."""

    case: Case
    program: Program
    costs: list[tuple[str, str, xr.DataArray]]
    """The part, the variable, and its cost per hour (by step) or per year (by node)."""
    emissions: list[tuple[str, xr.DataArray]]

    def expected_cost(self) -> Floats:
        """The factor of each column in the objective at beta = 0."""
        return self._factors([(name, price) for _, name, price in self.costs], self.case.horizon.nodes.weight)

    def yearly_mean(self, terms: Iterable[tuple[str, xr.DataArray]]) -> Floats:
        """The factor of each column in the terms' expected amount per year, over the whole horizon."""
        return self._factors(terms, self.case.horizon.nodes.share_of_time)

    def _factors(self, terms: Iterable[tuple[str, xr.DataArray]], node_weight: Floats) -> Floats:
        horizon, factors = self.case.horizon, np.zeros(len(self.program.cost))
        weights = {"node": node_weight, "step": node_weight[horizon.step_node] * horizon.hours_per_year}
        for variable, factor in terms:
            family = self.program.columns[variable]
            grid = factor.variable.set_dims(dict(zip(family.dims, map(len, family.indexes), strict=True)))
            factors[family.span] += (grid.to_numpy() * weights[family.dims[-1]]).ravel()[family.cells]
        return factors


def build_model(case: Case) -> Model:
    # v1 semantics align by label and refuse NaN; the option is global, so it is set only for the build.
    with _OPTIONS_LOCK, linopy.options as options:
        options.set_value(semantics="v1")
        formulation = Formulation(case)
        for add_part in _PARTS:
            add_part(formulation)
        program = _to_program(formulation.model, case.horizon)
    costs = [(part, term.variable.name, term.factor) for part, term in formulation.costs]
    return Model(case, program, costs, [(t.variable.name, t.factor) for t in formulation.emissions])


def _to_program(model: linopy.Model, horizon: Horizon) -> Program:
    matrices = model.matrices
    return Program(
        matrix=cast(Any, matrices.A),
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        cost=matrices.c,
        lower=matrices.lb,
        upper=matrices.ub,
        integer=matrices.vtypes != "C",
        rows=_layout(model.constraints, horizon),
        columns=_layout(model.variables, horizon),
        steps=horizon.steps,
    )


def _layout(container: Any, horizon: Horizon) -> Layout:
    names = {
        "node": horizon.nodes.names,
        "group": horizon.group_labels,
        "scenario": horizon.scenario_labels,
        "week": horizon.week_labels,
    }
    layout, first = Layout(), 0
    for name, item in container.items():
        labels = item.labels
        dims = sorted(labels.dims, key=lambda dim: dim == "step" or dim in names)
        at = dict(zip(labels.dims, np.nonzero(labels.to_numpy() != -1), strict=True))
        cells = np.ravel_multi_index([at[dim] for dim in dims], [labels.sizes[dim] for dim in dims])
        indexes = tuple(names_index(dim, names[dim]) if dim in names else labels.indexes[dim] for dim in dims)
        layout[name] = Family(name, indexes, slice(first, first + len(cells)), cells)
        first += len(cells)
    return layout
