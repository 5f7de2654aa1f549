"""What cost can be traded against, as linear functions of the model's columns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.errors import InputError, did_you_mean
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.model.build import Model, build_model
from hyopt_cli.model.program import Program
from hyopt_cli.model.terms import Charge
from hyopt_cli.solver.derived import with_limit
from hyopt_cli.studies.front.limit_measure import LimitMeasure, limit_measure

MEASURES = ("emissions", "shortage", "penalty", "cvar")
_KEYS_OF_A_POINT = ("objective", "lower_bound", "capacity")


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    model: Model
    factors: Floats
    units: str
    meaning: str
    true_value: Callable[[xr.Dataset], float] | None = None
    """For a measure that the columns bound only from above."""
    sign: int = 1
    as_written: None = None

    def of(self, result: xr.Dataset, values: Floats) -> float:
        return self.true_value(result) if self.true_value else float(self.factors @ values)

    def within(self, limit: float) -> Program:
        return self.model.program if limit == math.inf else with_limit(self.model.program, self.factors, limit)

    def as_objective(self) -> Program:
        return replace(self.model.program, cost=self.factors)

    def cheapest_tie(self, cost: float) -> Program:
        return with_limit(self.as_objective(), self.model.program.cost, cost)


def measure_for(case: Case, against: str) -> Measure | LimitMeasure:
    """A limit is named by itself, or as `limits.NAME`."""
    name = against.removeprefix("limits.")
    if against not in MEASURES and name not in case.spec.limits:
        raise InputError(f"There is no measure '{against}'. {did_you_mean(against, [*MEASURES, *case.spec.limits])}")
    money = case.spec.economics.currency or "currency"
    if against == "cvar":
        return _cvar(case, money)
    if case.spec.risk.beta == 1:
        raise InputError("At 'risk.beta: 1' most scenarios do not count, so there is no front. Use 0.99.")
    if against not in MEASURES:
        return limit_measure(case, f"limits.{name}" if name in _KEYS_OF_A_POINT else against, name)
    model = build_model(case)
    if against == "emissions":
        _need(model.emissions, "Nothing emits in this case. Give a generator or converter 'emissions'.")
        return Measure(against, model, model.yearly_mean(model.emissions), "per yr", "expected emissions")
    if against == "penalty":
        penalties = [charge for part, charge in model.costs if part == "contract_penalty"]
        _need(penalties, "No penalty can be paid in this case. Add a contract with a 'penalty'.")
        return Measure(against, model, model.yearly_mean(penalties), f"{money}/yr", "expected contract penalties")
    units = {case.spec.buses[load.bus].unit for load in case.spec.loads.values() if load.shortage_cost is not None}
    _need(units, "All demand must be met in this case. Give a load a 'shortage_cost'; 0 shows the whole trade-off.")
    _need(len(units) == 1, f"Shortages in {' and '.join(sorted(units))} do not add up. Allow them in one unit only.")
    factors = model.yearly_mean([Charge("shortage", xr.DataArray(1.0))])
    return Measure(against, model, factors, f"{units.pop()}/yr", "expected shortage")


def _cvar(case: Case, money: str) -> Measure:
    """The objective at beta = 1, against the one at beta = 0."""

    def with_beta(beta: float) -> Case:
        return replace(
            case, spec=case.spec.model_copy(update={"risk": case.spec.risk.model_copy(update={"beta": beta})})
        )

    def true_value(result: xr.Dataset) -> float:
        above_mean = result["conditional_value_at_risk"] - result["expected_cost"]
        return float(
            result["cost"].sum() + (above_mean * result["node_probability"] * result["node_discounted_years"]).sum()
        )

    averse = build_model(with_beta(1))
    neutral = replace(averse, case=with_beta(0), program=replace(averse.program, cost=averse.expected_cost()))
    return Measure("cvar", neutral, averse.program.cost, money, "cost with operation at its CVaR", true_value)


def _need(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)
