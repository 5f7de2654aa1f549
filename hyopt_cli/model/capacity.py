"""Investment: what each node builds, what is installed there, and what that costs."""

import math
from typing import Any, cast

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.components import Capacity, Investment
from hyopt_cli.clock import YEAR
from hyopt_cli.model.formulation import Formulation, present


def add_capacity(f: Formulation) -> None:
    components = f.members("component", {name: as_investment(s.capacity) for name, s in f.spec.capacities().items()})
    if not components:
        return
    existing, lowest, highest = (
        components.per_node(lambda c: c.existing),
        components.per_node(lambda c: c.min),
        components.per_node(lambda c: c.max),
    )
    buildable = f.members("component", f.spec.capacities()).each(lambda s: isinstance(s.capacity, Investment))
    installed = f.variable("capacity", components, "node", lower=lowest.clip(min=existing), upper=highest)
    f.pay("fixed", installed, components.per_node(lambda c: c.fixed_cost))
    if not buildable.any():
        return
    built = f.variable("built", components, "node", where=buildable)
    lifetime = components.per_node(lambda c: c.lifetime or math.inf)
    serves = _serves(f, lifetime)
    from_builds = (present(built).rename(node="built_in") * serves).sum("built_in")
    f.require("installed", lambda: installed - from_builds == existing, buildable)

    # A build pays its annuity wherever it serves. The objective weighs it as a cost of the building node.
    node_weight = f.over("node", f.horizon.nodes.weight)
    paying_weight = (serves * node_weight).sum("node").rename(built_in="node")
    annuity = lifetime.copy(data=annuity_factor(f.spec.economics.discount_rate, lifetime.to_numpy() / YEAR))
    f.pay(
        "investment",
        built,
        components.per_node(lambda c: c.capex or 0) * annuity * paying_weight / node_weight,
    )

    in_units = components.each(lambda c: c.unit_size is not None)
    if in_units.any():
        units = f.variable("units_built", components, "node", where=in_units, integer=True)
        f.require(
            "whole_units",
            lambda: built - units * components.per_node(lambda c: c.unit_size or 1) == 0,
            in_units,
        )


def as_investment(capacity: Capacity) -> Investment:
    """A fixed capacity is one that exists and cannot grow."""
    if isinstance(capacity, Investment):
        return capacity
    return Investment.model_construct(existing=capacity, max=cast(Any, capacity))


def annuity_factor(rate: float, years: Floats) -> Floats:
    return rate / -np.expm1(-years * math.log1p(rate)) if rate else 1 / years


def _serves(f: Formulation, lifetime: xr.DataArray) -> xr.DataArray:
    """1 where what is built in one node is available in another, by component."""
    index = f.indexes["node"]
    ages = xr.DataArray(f.horizon.nodes.ages, [index, index.rename("built_in")])
    return (ages < lifetime.rename(node="built_in")).astype(float).transpose("component", "node", "built_in")
