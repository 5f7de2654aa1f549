"""Storage within a scenario: charge, discharge, and the level from step to step."""

import numpy as np
import xarray as xr
from linopy import Variable

from hyopt_cli.case.components import Storage
from hyopt_cli.case.spec import POWER_SUFFIX
from hyopt_cli.model.capacity import as_investment
from hyopt_cli.model.formulation import Formulation, Members, present, take
from hyopt_cli.model.storage_bounds import add_level_bounds
from hyopt_cli.model.storage_chain import add_level_chain, level_variable
from hyopt_cli.model.storage_leak import Leak


def add_storages(f: Formulation) -> None:
    storages = f.members("storage", f.spec.storages)
    if not storages:
        return
    level = level_variable(f, "level", storages, "step")
    start = level_variable(f, "scenario_start_level", storages, "scenario")
    _add_flows(f, storages, level, start)
    add_level_bounds(f, storages, level, add_level_chain(f, storages, level, start))


def _add_flows(f: Formulation, storages: Members[Storage], level: Variable, start: Variable) -> None:
    # Without losses or a cost, charging is just a negative discharge: one column, and no idle circling.
    two_flows = storages.each(lambda s: s.charge_efficiency * s.discharge_efficiency < 1 or s.marginal_cost != 0)
    charge = f.variable("charge", storages, where=two_flows)
    discharge = f.variable("discharge", storages, lower=two_flows.copy(data=np.where(two_flows, 0, -np.inf)))
    f.inject(discharge, storages, lambda s: {s.bus: 1})
    if two_flows.any():
        f.inject(charge, storages, lambda s: {s.bus: -1})
    f.pay("operation", discharge, storages.per_step(lambda s: s.marginal_cost))

    if (limited := storages.each(lambda s: s.power is not None)).any():
        power = storages.capacity("step", POWER_SUFFIX)
        f.require("discharge_limit", lambda: discharge <= power, limited)
        f.require("charge_limit", lambda: present(charge) - discharge * (1 - two_flows) <= power, limited)
    _limit_intake(f, storages, charge, two_flows)

    steps = f.horizon.steps
    hours, is_first = f.over("step", steps.hours), f.over("step", steps.is_first)
    kept = Leak(storages).kept("step", steps.hours)
    previous = f.previous(level) * (kept * ~is_first)
    initial = take(start, scenario=f.over("step", steps.scenario)) * (kept * is_first)
    stored = present(charge) * (storages.each(lambda s: s.charge_efficiency) * hours)
    drawn = discharge * (storages.each(lambda s: 1 / s.discharge_efficiency) * hours)
    f.require("storage_balance", lambda: level - previous - initial - stored + drawn == 0)


def _limit_intake(f: Formulation, storages: Members[Storage], charge: Variable, two_flows: xr.DataArray) -> None:
    """Without this, a storage of no size could burn any surplus. With one net flow, the level's bounds see to it."""
    stored_per_rate = storages.each(lambda s: s.charge_efficiency) * f.over("step", f.horizon.steps.hours)
    most_power = storages.per_step(lambda s: np.inf if s.power is None else as_investment(s.power).max)
    least_capacity = f.model.variables["capacity"].lower.sel(component=list(storages.index)).to_numpy()
    can_overfill = two_flows & (most_power * stored_per_rate > least_capacity[:, f.horizon.step_node])
    f.require("intake_limit", lambda: charge <= storages.capacity("step") * (1 / stored_per_rate), can_overfill)
