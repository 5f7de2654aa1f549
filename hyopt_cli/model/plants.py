"""Generators and converters: one flow each, limited by capacity, availability and ramp."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from hyopt_cli.case.components import Plant
from hyopt_cli.model.commitment import add_commitment
from hyopt_cli.model.formulation import Formulation, Members

P = TypeVar("P", bound=Plant)


def add_generators(f: Formulation) -> None:
    _add_plants(f, "generation", f.members("generator", f.spec.generators), lambda g: {g.bus: 1})


def add_converters(f: Formulation) -> None:
    _add_plants(f, "conversion", f.members("converter", f.spec.converters), lambda c: c.yields)


def _add_plants(f: Formulation, name: str, plants: Members[P], yields: Callable[[P], Mapping[str, float]]) -> None:
    if not plants:
        return
    flow = f.variable(name, plants)
    f.inject(flow, plants, yields)
    f.pay("operation", flow, plants.per_step(lambda p: p.marginal_cost))
    f.emit(flow, plants.each(lambda p: p.emissions))
    add_commitment(f, flow, plants)

    uncommitted = plants.each(lambda p: p.commitment is None)
    capacity, steps = plants.capacity("step"), f.horizon.steps
    f.require(f"{name}_limit", lambda: flow <= capacity * plants.per_step(lambda p: p.availability), uncommitted)
    if (ramped := uncommitted & plants.each(lambda p: p.ramp is not None) & f.over("step", ~steps.is_first)).any():
        change = flow - f.previous(flow)
        allowed = capacity * (plants.each(lambda p: p.ramp or 0) * f.over("step", steps.hours))
        f.require(f"{name}_ramp_up", lambda: change <= allowed, ramped)
        f.require(f"{name}_ramp_down", lambda: change >= -allowed, ramped)
