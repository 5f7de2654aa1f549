from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from hyopt_cli import InfeasibleError, solve
from tests.support.cases import START, hourly, load_dict, plant, site

SIZE, FUEL, BACKUP = 10, 3, 20


def keeps_minimum_times(on, terms, step):
    """The first run has no known beginning and the last no known end."""
    runs = [(state, len(list(run)) * step) for state, run in groupby(on)]
    return all(hours >= terms["min_up" if state else "min_down"] for state, hours in runs[1:-1])


def dispatch_cost(schedule, demand, terms, ramp, step):
    """The best output of each single unit, given when it is on. A surplus is spilt and a lack is bought."""
    units, steps = schedule.shape
    output, lowest = np.eye(units * steps + steps)[: units * steps].reshape(units, steps, -1), terms["min_load"] * SIZE
    rows, limits = list(-output.sum(axis=0) - np.eye(units * steps + steps)[-steps:]), [-d for d in demand]
    for unit, t in product(range(units), range(1, steps if ramp else 0)):
        change = output[unit, t] - output[unit, t - 1]
        switches = schedule[unit, t] != schedule[unit, t - 1]
        rows += [change, -change]
        limits += [max(ramp * SIZE * step, lowest * switches)] * 2
    bounds = [(lowest * on, SIZE * on) for on in schedule.ravel()] + [(0, None)] * steps
    return step * linprog([FUEL] * schedule.size + [BACKUP] * steps, rows, limits, bounds=bounds).fun


def brute_force(demand, terms, ramp, step):
    allowed = [on for on in product((0, 1), repeat=len(demand)) if keeps_minimum_times(on, terms, step)]
    schedules = {tuple(sorted(each)) for each in product(allowed, repeat=terms["units"])}
    return min(
        dispatch_cost(schedule, demand, terms, ramp, step)
        + terms["start_cost"] * (np.diff(schedule) > 0).sum()
        + terms["running_cost"] * schedule.sum() * step
        for schedule in map(np.array, schedules)
    )


@settings(max_examples=20)
@given(st.data())
def test_the_count_of_units_costs_what_the_best_schedule_of_single_units_does(data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    units, step = one_of(1, 2), one_of(1, 2)
    demand = [one_of(0, 2, 7, 10, 13, 20) for _ in range(6 if units == 1 else 4)]
    # With several units, the ramp is one of their sum, which is looser than one for each.
    ramp = one_of(None, 0.2) if units == 1 else None
    terms = {"units": units, "min_load": one_of(0, 0.3, 0.6), "min_up": one_of(0, 2, 3), "min_down": one_of(0, 2, 3)}
    terms |= {"start_cost": one_of(0, 15), "running_cost": one_of(0, 25)}
    written = terms | {key: f"{terms[key]}h" for key in ("min_up", "min_down")}
    generators = {
        "gas": plant(units * SIZE, marginal_cost=FUEL, ramp=ramp, commitment=written),
        "backup": plant(marginal_cost=BACKUP),
    }
    case = site(demand, step=f"{step}h", buses={"el": {"spill": True}}, generators=generators)
    assert solve(load_dict(case), gap=0).objective == pytest.approx(brute_force(demand, terms, ramp, step), abs=1e-5)


def committed(demand, ramp=None, time=None, **terms):
    generators = {"gas": plant(20, ramp=ramp, commitment={"units": 2, **terms}), "backup": plant(marginal_cost=1000)}
    return site(demand, buses={"el": {"spill": True}}, generators=generators, time=time or {})


def test_results_give_units_starts_emissions_and_dumped_energy(solved):
    result = solved(committed([15, 2, 2, 15], min_load=0.5, start_cost=1, running_cost=1, running_emissions=3), gap=0)
    assert result["units_on"].values.tolist() == [[2, 1, 1, 2]]
    assert result["starts"].values.tolist() == [[0, 0, 0, 1]]
    assert result["dumped"].values[0] == pytest.approx([0, 3, 3, 0])
    assert result["emissions"].item() == pytest.approx(6 * 3 * 8760 / 4)
    assert result["cost"].sel(part=["starts", "running"]).values.ravel() == pytest.approx([1, 6])


def test_the_ramp_is_a_share_of_the_running_units_and_allows_a_start(solved):
    # One unit moves by 1 and the other starts at 4. Starting at once would have needed 8 in the first hour.
    case = committed([5, 20], ramp=0.1, min_load=0.4)
    case["buses"]["el"]["spill"] = False
    assert solved(case, gap=0)["generation"].sel(generator="gas").values == pytest.approx([5, 10])


def test_a_scenario_starts_without_history(solved):
    fan = {"calm": {"start": START, "duration": "2h"}, "busy": {"start": f"{START} 02:00", "duration": "2h"}}
    result = solved(
        committed([20, 0, 20, 20], time={"scenarios": fan}, min_down="9h", start_cost=500, running_cost=1), gap=0
    )
    assert (result["units_on"].values.tolist(), result.objective) == ([[2, 0, 2, 2]], pytest.approx(6))


def test_minimum_times_count_hours_on_uneven_steps(solved):
    time = {"scenarios": {"s": {"duration": "6h", "step": ["1h", "1h", "1h", "3h"]}}}
    result = solved(committed([0, 5, 0, 0, 0, 0], time=time, min_up="90min", running_cost=1, start_cost=0.1), gap=0)
    assert result["units_on"].values.sum() == 2
    assert result["units_on"].values[0, -1] == 0


def test_relaxed_units_are_partly_on_beside_whole_ones(solved):
    case = committed([15], running_cost=10, relax=True)
    case["buses"]["gas"] = {}
    case["markets"] = {"well": {"bus": "gas", "buy_price": 0}}
    case["generators"]["gas"]["capacity"] = 8
    turbine = {
        "input": "gas",
        "outputs": {"el": 0.5},
        "rated_on": "el",
        "capacity": 12,
        "commitment": {"running_cost": 7},
    }
    result = solved(case | {"converters": {"turbine": turbine}}, gap=0)
    assert result["units_on"].to_pandas()[0].to_dict() == pytest.approx({"gas": 0.75, "turbine": 1})
    assert result.objective == pytest.approx(7 + 7.5)


def test_a_minimum_load_without_an_outlet_is_explained(solved):
    case = site(3, series={"s": hourly([1])}, generators={"gas": plant(10, commitment={"min_load": 0.5})})
    with pytest.raises(InfeasibleError, match="Bus 'el' cannot get rid of 2 MWh"):
        solved(case)


def test_commitment_needs_the_size_of_a_unit(problems):
    assert "unit_size" in problems(site(generators={"gas": plant({"fixed_cost": 1}, commitment={})}))[0].message
