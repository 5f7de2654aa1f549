"""The rolling-horizon check of a design, over every node and scenario."""

import math
import time
from dataclasses import asdict
from typing import Any, get_args

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.clock import HOUR, format_instant
from hyopt_cli.errors import InputError, did_you_mean
from hyopt_cli.inputs.case import Case
from hyopt_cli.model.accounts import Accounts
from hyopt_cli.results.dataset import build_dataset
from hyopt_cli.results.summary import by_node
from hyopt_cli.sizing import solve_case
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import Settings
from hyopt_cli.solver.solution import Solution
from hyopt_cli.studies.design import Design, design_of
from hyopt_cli.studies.evaluation import Check, evaluate
from hyopt_cli.studies.rolling.course import Policy, course_for
from hyopt_cli.studies.rolling.verdict import Judge
from hyopt_cli.studies.rolling.windows import Foresight, Roller
from hyopt_cli.studies.unserved import shortfall_figures, with_unserved


def check_rolling(
    case: Case, design: Design | None, foresight: Foresight, settings: Settings, control: Control
) -> Check:
    """Without a design, the case is solved first."""
    if foresight.policy not in get_args(Policy):
        raise InputError(f"There is no policy '{foresight.policy}'. {did_you_mean(foresight.policy, get_args(Policy))}")
    if design is None:
        control.begin("Design")
        informed = solve_case(case, settings, control)
        control.end()
        design = design_of(informed, case)
    else:
        informed = evaluate(case, design, settings, control).result
    if design.plan is None:
        foresight = Foresight(foresight.window, foresight.lookahead, "fill")
    control.begin("Rolling horizon")
    roller = Roller(case, foresight)
    give_design(roller, design)
    _give_promises(roller, informed)
    judge = Judge(roller)
    scenarios, targets = zip(
        *(_operate(roller, judge, design, s, control) for s in range(len(case.horizon.scenarios.names))), strict=True
    )

    result, unserved = _dataset(roller, control), judge.unserved(slice(None))
    feasible = [scenario["rh_feasible"] for scenario in scenarios]
    result = with_unserved(result, unserved).assign(
        target_level=xr.Variable(
            ("storage", "step"), np.hstack(targets), result["level"].attrs | {"long_name": "level steered for"}
        ),
        rh_feasible=xr.Variable(
            "scenario", np.array(feasible, np.int8), {"units": "1", "long_name": "1 if RH-feasible"}
        ),
    )
    terms = {
        "window_hours": foresight.window / HOUR,
        "lookahead_hours": foresight.lookahead / HOUR,
        "policy": foresight.policy,
    }
    result.attrs |= {"kind": "rolling-horizon", "status": "feasible" if all(feasible) else "failed", **terms}
    summary = {key: result.attrs[key] for key in ("name", "status", "currency", "objective", *terms)}
    summary |= {"rh_feasible": all(feasible), "perfect_foresight_objective": informed.attrs["objective"]}
    summary |= shortfall_figures(case, unserved) | {
        "capacity": by_node(result["capacity"]),
        "scenarios": list(scenarios),
    }
    return Check(result, summary | {"notes": _notes(case, result)})


def give_design(roller: Roller, design: Design) -> None:
    roller.give("capacity", design.capacity)
    roller.give("built", design.built)


def _give_promises(roller: Roller, informed: xr.Dataset) -> None:
    """Weekly and flat rates are agreed in advance, so they are part of the plan."""
    horizon = roller.case.horizon
    for name, owner in (("weekly_rate", horizon.weeks.of_step), ("flat_rate", horizon.step_node)):
        roller.give(name, informed["committed"].to_numpy()[:, np.unique(owner, return_index=True)[1]])


def _operate(
    roller: Roller, judge: Judge, design: Design, scenario: int, control: Control
) -> tuple[dict[str, Any], Floats]:
    case, began = roller.case, time.monotonic()
    horizon, course = case.horizon, course_for(case, design, scenario, roller.foresight.policy)
    windows = []
    for window in roller.roll(scenario, course):
        control.report(f"{horizon.scenario_labels[scenario]}, {format_instant(horizon.steps.start[window.start])}")
        windows.append(window)
    steps = slice(windows[0].start, windows[-1].stop)
    failures = judge.flow_failures(steps, course.planned_shortage) + judge.end_failures(steps.stop - 1, course)
    amounts = judge.unserved(steps) @ horizon.steps.hours[steps]
    return {
        "name": horizon.scenario_labels[scenario],
        "rh_feasible": not failures,
        "failures": [asdict(failure) for failure in failures],
        "unserved": dict(zip(case.spec.buses, amounts.tolist(), strict=True)),
        "windows": len(windows),
        "seconds": time.monotonic() - began,
    }, course.target


def _dataset(roller: Roller, control: Control) -> xr.Dataset:
    model = roller.model
    values, no_duals = roller.values[: len(model.program.cost)], np.full(len(model.program.row_lower), np.nan)
    objective = float(Accounts(model, values).parts.sum())
    return build_dataset(
        model, Solution("optimal", "rolling-horizon", values, no_duals, objective, -math.inf), control.elapsed
    )


def _notes(case: Case, result: xr.Dataset) -> list[str]:
    """Limits over spans longer than a window are not steered for."""
    notes = []
    if (result["emissions"].to_numpy() > (1 + 1e-6) * case.per_node(case.spec.economics.emission_cap)).any():
        notes.append("Emissions exceed the cap. The windows do not steer for it, and it is no part of the verdict.")
    if any(contract.weekly_change != math.inf for contract in case.spec.contracts.values()):
        notes.append("The windows do not keep to 'weekly_change', and it is no part of the verdict.")
    return notes
