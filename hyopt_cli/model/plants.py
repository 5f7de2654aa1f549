"""Generators and converters: one flow each, limited by capacity, availability and ramp."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from linopy import Variable

from hyopt_cli.case.components import Plant
from hyopt_cli.model.formulation import Formulation, Members, Term, take

P = TypeVar("P", bound=Plant)


def add_generators(f: Formulation) -> None:
    _add_plants(f, "generation", f.members("generator", f.spec.generators), lambda g: {g.bus: 1})


def add_converters(f: Formulation) -> None:
    _add_plants(f, "conversion", f.members("converter", f.spec.converters), lambda c: c.yields)


def _add_plants(f: Formulation, name: str, plants: Members[P], yields: Callable[[P], Mapping[str, float]]) -> None:
    if not plants:
        return
    flow = f.variable(name, plants)
    f.require(f"{name}_limit", lambda: flow <= plants.capacity("step") * plants.per_step(lambda p: p.availability))
    _add_ramps(f, flow, plants)
    f.inject(flow, plants, yields)
    f.pay("operation", flow, plants.per_step(lambda p: p.marginal_cost))
    if (emissions := plants.each(lambda p: p.emissions)).any():
        f.emissions.append(Term(flow, emissions))


def _add_ramps(f: Formulation, flow: Variable, plants: Members[P]) -> None:
    steps = f.horizon.steps
    limited = plants.each(lambda p: p.ramp is not None) & f.over("step", ~steps.is_first)
    if not limited.any():
        return
    change = flow - take(flow, step=f.over("step", np.arange(len(steps)) - 1))
    allowed = plants.capacity("step") * (plants.each(lambda p: p.ramp or 0) * f.over("step", steps.hours))
    f.require(f"{flow.name}_ramp_up", lambda: change <= allowed, limited)
    f.require(f"{flow.name}_ramp_down", lambda: change >= -allowed, limited)
