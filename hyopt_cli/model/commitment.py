"""Unit commitment. Equal units are one integer count, so the solver need not tell them apart."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.components import Commitment, Investment, Plant
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.model.expression import Expression, Variable
from hyopt_cli.model.formulation import Formulation, Members
from hyopt_cli.model.terms import Term

_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Units:
    name: str
    terms: Members[Commitment]
    size: xr.DataArray
    installed: Expression | xr.DataArray
    """How many there are."""
    on: Variable
    started: Variable
    stopped: Variable


def add_commitment(f: Formulation, flow: Variable, plants: Members[Any]) -> None:
    # A variable is integer for all its members or for none, so relaxed plants have their own.
    for prefix, relaxed in (("", False), ("relaxed_", True)):
        if chosen := plants.where(lambda p, relaxed=relaxed: p.commitment and p.commitment.relax == relaxed):  # type: ignore[misc]
            units = _add_units(f, f"{prefix}{flow.name}", chosen, integer=not relaxed)
            _add_minimum_times(f, units)
            _limit_flow(f, flow, chosen, units)


def running_capacity(f: Formulation, name: str) -> Term:
    """The capacity of a generator or converter, or that of its running units."""
    flow, plant = (
        ("generation", f.spec.generators[name])
        if name in f.spec.generators
        else ("conversion", f.spec.converters[name])
    )
    if not plant.commitment:
        return Term("capacity", name, np.ones(len(f.horizon.steps)))
    return Term(f"{'relaxed_' * plant.commitment.relax}{flow}_units_on", name, _units_of(f.case, plant)[0])


def _units_of(case: Case, plant: Plant) -> tuple[Floats, Floats]:
    """By step: the size of a unit, and the most that there can be."""
    assert plant.commitment
    if not isinstance(terms := plant.capacity, Investment):
        return case.per_step(terms) / plant.commitment.units, case.per_step(plant.commitment.units)
    size = case.per_step(terms.unit_size or 1)
    most = case.per_step(terms.max) / size
    return size, most if plant.commitment.relax else np.floor(most * (1 + _ROUNDING))


def _add_units(f: Formulation, name: str, plants: Members[Any], *, integer: bool) -> _Units:
    terms = Members(f, plants.index, tuple(plant.commitment for plant in plants.specs))
    steps, grids = f.horizon.steps, np.swapaxes([_units_of(f.case, plant) for plant in plants.specs], 0, 1)
    size, count = (xr.DataArray(grid, [plants.index, f.indexes["step"]]) for grid in grids)
    later = f.over("step", ~steps.is_first)
    # Whole counts make starts whole by themselves, unless swapping part of a unit would ease a ramp.
    whole_starts = integer and any(plant.ramp is not None for plant in plants.specs)
    on = f.variable(f"{name}_units_on", plants, upper=count, integer=integer)
    started = f.variable(f"{name}_starts", plants, upper=count.where(later, 0), integer=whole_starts)
    stopped = f.variable(f"{name}_stops", plants, upper=count.where(later, 0))
    f.require(f"{name}_switching", lambda: on - f.previous(on) == started - stopped, later)
    f.pay("starts", started, terms.per_step(lambda c: c.start_cost) / f.over("step", steps.hours))
    f.pay("running", on, terms.per_step(lambda c: c.running_cost))
    f.emit(on, terms.each(lambda c: c.running_emissions))
    installed: Expression | xr.DataArray = count
    if (is_sized := plants.each(lambda p: isinstance(p.capacity, Investment))).any():
        installed = plants.capacity("step") * (is_sized / size.where(is_sized, 1)) + count.where(~is_sized, 0)
        f.require(f"{name}_units_installed", lambda: on <= installed, is_sized)
    return _Units(name, terms, size, installed, on, started, stopped)


def _add_minimum_times(f: Formulation, units: _Units) -> None:
    """A unit that started lately is still on, and one that stopped lately is still off."""
    later = f.over("step", ~f.horizon.steps.is_first)
    f.require(f"{units.name}_min_up", lambda: _lately(f, units, units.started, lambda c: c.min_up) <= units.on, later)
    f.require(
        f"{units.name}_min_down",
        lambda: _lately(f, units, units.stopped, lambda c: c.min_down) + units.on <= units.installed,
        later,
    )


def _lately(f: Formulation, units: _Units, events: Variable, duration: Callable[[Commitment], int]) -> Expression:
    """The sum over this step and those of its scenario that began less than `duration` before it."""
    steps, seconds = f.horizon.steps, units.terms.each(duration).clip(min=1)
    clock, index = np.cumsum(steps.seconds) - steps.seconds, np.arange(len(steps))
    oldest = np.searchsorted(clock, clock - seconds.max().item(), side="right")
    oldest = np.maximum(oldest, np.searchsorted(steps.scenario, steps.scenario))
    lags = np.arange((index - oldest).max() + 1)
    earlier = xr.DataArray(index[:, None] - lags, [f.indexes["step"], ("lag", lags)])
    age = earlier.copy(data=clock[:, None] - clock[earlier])
    counts = (age < seconds) & (earlier >= f.over("step", oldest))
    return (events.at(step=earlier) * counts.astype(float)).sum("lag")


def _limit_flow(f: Formulation, variable: Variable, plants: Members[Any], units: _Units) -> None:
    flow, size, min_load = plants.on_steps(variable), units.size, units.terms.each(lambda c: c.min_load)
    f.require(
        f"{units.name}_units_limit", lambda: flow <= units.on * (size * plants.per_step(lambda p: p.availability))
    )
    f.require(f"{units.name}_min_load", lambda: flow >= units.on * (size * min_load), min_load > 0)

    steps = f.horizon.steps
    if not (ramped := plants.each(lambda p: p.ramp is not None) & f.over("step", ~steps.is_first)).any():
        return
    # Units that keep running move by the ramp. One that starts or stops moves by its minimum load at
    # least, and by the larger of that and the ramp at most.
    ramp = plants.each(lambda p: p.ramp or 0) * f.over("step", steps.hours)
    change, steady = flow - plants.on_steps(variable, earlier=True), (units.on - units.started) * (size * ramp)
    least, most = size * min_load, size * ramp.clip(min=min_load)
    f.require(
        f"{units.name}_units_ramp_up", lambda: change <= steady + units.started * most - units.stopped * least, ramped
    )
    f.require(
        f"{units.name}_units_ramp_down",
        lambda: -change <= steady + units.stopped * most - units.started * least,
        ramped,
    )
