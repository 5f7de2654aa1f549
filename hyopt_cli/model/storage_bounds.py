"""Every level stays in bounds, also in the repetitions and cycles that are not modelled.

Kaut (2024), eqs. (3) and (6) to (8). Levels move linearly from one repetition or cycle to the next, so
the first and the last are enough. The shifted bounds sit on each scenario's highest and lowest level,
which takes two rows a step instead of eight.
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable

from hyopt_cli.case.components import Storage
from hyopt_cli.model.formulation import Formulation, Members, take
from hyopt_cli.model.storage_chain import LevelChain, cycle_change, level_variable, min_level


def add_level_bounds(f: Formulation, storages: Members[Storage], level: Variable, chain: LevelChain) -> None:
    scenarios = f.horizon.scenarios
    for variable in (chain.scenario_start, chain.group_start, chain.group_end, chain.node_end):
        _keep_in_bounds(f, storages, variable.name, variable, variable, variable.mask, has_floor=True)

    later_cycles = np.floor(f.horizon.groups.cycles + 1e-9) - 1
    drifts = storages.each(lambda s: not s.cyclic or s.scope == "overall")
    if (group_cycled := drifts & f.over("group", later_cycles > 0)).any():
        shift = cycle_change(f, chain, "group") * f.over("group", later_cycles)
        for variable in (chain.group_start, chain.group_end):
            shifted = variable + shift
            _keep_in_bounds(f, storages, f"{variable.name}_last_cycle", shifted, shifted, group_cycled)

    changes = storages.each(lambda s: not (s.cyclic and s.scope == "oper-scenario"))
    repeated = changes & f.over("scenario", scenarios.repeats > 1)
    cycled = drifts & f.over("scenario", later_cycles[scenarios.group] > 0)
    tracked = repeated | cycled
    tracked_steps = xr.DataArray(tracked.to_numpy()[:, f.horizon.steps.scenario], level.coords)
    _keep_in_bounds(f, storages, "level", level, level, ~tracked_steps, has_floor=True)
    if not tracked.any():
        return

    peak = level_variable(f, "highest_level", storages, "scenario", tracked)
    trough = level_variable(f, "lowest_level", storages, "scenario", tracked)
    scenario_of = f.over("step", f.horizon.steps.scenario)
    f.require("below_highest_level", lambda: level <= take(peak, scenario=scenario_of), tracked_steps)
    f.require("above_lowest_level", lambda: level >= take(trough, scenario=scenario_of), tracked_steps)
    _keep_in_bounds(f, storages, "level_range", trough, peak, tracked, has_floor=True)

    last_repeat = chain.scenario_change * f.over("scenario", scenarios.repeats - 1)
    last_cycle = cycle_change(f, chain, "scenario") * f.over("scenario", later_cycles[scenarios.group])
    for name, shift, where in (
        ("level_last_repeat", last_repeat, repeated),
        ("level_last_cycle", last_cycle, cycled),
        ("level_last_repeat_last_cycle", last_repeat + last_cycle, repeated & cycled),
    ):
        if where.any():
            _keep_in_bounds(f, storages, name, trough + shift, peak + shift, where)


def _keep_in_bounds(
    f: Formulation,
    storages: Members[Storage],
    name: str,
    lowest: Variable | LinearExpression,
    highest: Variable | LinearExpression,
    where: xr.DataArray,
    *,
    has_floor: bool = False,
) -> None:
    """`has_floor` says that `lowest` is a variable with `min_level` as its own lower bound."""
    if not where.any():
        return
    dim = str(where.dims[1])
    capacity, min_fill = storages.capacity(dim), storages.each(lambda s: s.min_fill)
    f.require(f"{name}_max_fill", lambda: highest <= capacity * storages.each(lambda s: s.max_fill), where)
    f.require(f"{name}_min_fill", lambda: lowest >= capacity * min_fill, where & (min_fill > 0))
    if not has_floor:
        f.require(f"{name}_min_level", lambda: lowest >= min_level(f, storages, dim), where)
