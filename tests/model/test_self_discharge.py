"""A leaking storage in repetitions and cycles, against the same weather written out hour by hour."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from hyopt_cli import InfeasibleError, solve
from hyopt_cli.clock import HOUR
from hyopt_cli.horizon.decay import compounded, kept
from hyopt_cli.model.build import build_model
from hyopt_cli.report.system import System
from hyopt_cli.report.unrolling import unroll
from tests.support.cases import START, capacity, hourly, plant, site

# The inflow of each group's one scenario, and how often it runs in a cycle.
SEASONS = [([9, -2, 5, -4], 5), ([-3, 8, -6], 4), ([7, 1], 3)]
DRY_SEASONS = [([-9, 6, 2, -1], 5), ([1, -5, 3], 4), ([-4, 3], 3)]


def at_hour(hour):
    return str(datetime.fromisoformat(START) + timedelta(hours=hour))


def in_groups(seasons, cycles, **storage):
    cycle, groups, first = sum(len(inflow) * runs for inflow, runs in seasons), {}, 0
    for number, (inflow, runs) in enumerate(seasons):
        scenario = {"start": at_hour(first), "duration": f"{len(inflow)}h", "weight": f"{len(inflow) * runs}/{cycle}"}
        groups[f"g{number}"], first = {"only": scenario}, first + len(inflow)
    time = {"duration": f"{cycle * cycles}h", "cycle": f"{cycle}h", "groups": groups}
    demand = [-rate for inflow, _ in seasons for rate in inflow]
    return site(demand, time=time, storages={"tank": plant({"fixed_cost": 1}, **storage)})


def written_out(seasons, cycles):
    return [rate for inflow, runs in seasons for rate in inflow * runs] * cycles


def levels_from(level, inflow, loss):
    levels = [level]
    for rate in inflow:
        levels.append(levels[-1] * (1 - loss) + rate)
    return levels


@pytest.mark.parametrize("method", ["direct", "decompose"])
@pytest.mark.parametrize(
    ("seasons", "cycles", "storage"),
    [
        (SEASONS, 1, {"self_discharge": 0.02}),
        (SEASONS, 4, {"self_discharge": 0.02, "cyclic": False}),
        (SEASONS, 3, {"self_discharge": 0.01, "cyclic": False, "min_fill": 0.2, "max_fill": 0.9}),
        (SEASONS, 3, {"self_discharge": 0.05, "cyclic": False, "initial_fill": 0.1}),
        (DRY_SEASONS, 3, {"self_discharge": 0.01, "cyclic": False, "min_level": 4}),
        (DRY_SEASONS, 2, {"self_discharge": 1e-13, "cyclic": False}),
    ],
)
def test_groups_need_the_storage_that_their_hours_need(solved, seasons, cycles, storage, method):
    demand = [-rate for rate in written_out(seasons, cycles)]
    by_hour = solved(site(demand, storages={"tank": plant({"fixed_cost": 1}, **storage)}))
    grouped = solved(in_groups(seasons, cycles, **storage), method=method, gap=1e-8)
    assert capacity(grouped, "tank") == pytest.approx(capacity(by_hour, "tank"), rel=1e-6)
    assert grouped["node_end_level"].item() == pytest.approx(by_hour["node_end_level"].item(), rel=1e-6, abs=1e-5)


def test_a_report_draws_the_levels_of_the_hours(solved):
    result = solved(in_groups(SEASONS, 3, self_discharge=0.03, cyclic=False, initial_fill=0))
    levels, course = levels_from(0, written_out(SEASONS, 3), 0.03), unroll(System(result, "test"), 0)
    for drawn in (course.expected, course.low, course.high):
        assert np.interp(np.arange(len(levels)) * HOUR, course.times, drawn[0]) == pytest.approx(levels, abs=1e-6)
    assert capacity(result, "tank") == pytest.approx(max(levels))


def test_a_part_of_a_cycle_decays_too(solved):
    case = in_groups([([2], 10)], 2.5, self_discharge=0.1, cyclic=False, initial_fill=0)
    assert solved(case)["node_end_level"].item() == pytest.approx(levels_from(0, [2] * 25, 0.1)[-1])


def test_a_fan_compounds_the_mean_of_its_scenarios(solved):
    fan = {"wet": {"start": at_hour(0), "duration": "1h"}, "dry": {"start": at_hour(1), "duration": "2h"}}
    tank = plant(100, self_discharge=0.05, cyclic=False, initial_fill=0.5)
    result = solved(site([-4, -1, -1], time={"duration": "30h", "scenarios": fan}, storages={"tank": tank}))
    levels, course = levels_from(50, [(4 + 1 + 1) / 3] * 30, 0.05), unroll(System(result, "test"), 0)
    assert result["node_end_level"].item() == pytest.approx(levels[-1])
    assert np.interp(10 * HOUR, course.times, course.expected[0]) == pytest.approx(levels[10], rel=1e-4)


@pytest.mark.parametrize(("loss", "size"), [(1e-4, 5496.39), (3e-4, 9072.54)])
def test_a_pit_carries_a_load_through_half_a_year(solved, loss, size):
    case = site(
        1,
        series={"sun": hourly([1, 0], "4380h")},
        generators={"pv": plant(availability="sun")},
        storages={"pit": plant({"fixed_cost": 1}, self_discharge=loss)},
        time={
            "duration": "1y",
            "groups": {
                "summer": {"week": {"start": "2030-01-01", "duration": "1w"}},
                "winter": {"week": {"start": "2030-10-01", "duration": "1w"}},
            },
        },
    )
    assert size == pytest.approx(sum((1 - loss) ** -hour for hour in range(1, 4381)), abs=0.01)
    assert solved(case).objective == pytest.approx(size, abs=0.01)


@pytest.mark.parametrize("loss", [1, 0.999, 0.6])
def test_a_storage_that_loses_all_or_most_leaves_no_dust_in_the_matrix(load, loss):
    seasons = [([3, 1, 2] * 20, 5), ([1, 4], 40)]
    case = load(in_groups(seasons, 3, self_discharge=loss, cyclic=False, initial_fill=0))
    assert np.abs(build_model(case).program.matrix.data).min() >= 1e-12
    assert capacity(solve(case), "tank") == pytest.approx(max(levels_from(0, written_out(seasons, 3), loss)))


def test_an_overflow_in_a_later_run_is_named(solved):
    fan = {"wet": {"start": at_hour(0), "duration": "1h"}, "dry": {"start": at_hour(1), "duration": "1h"}}
    tank = plant(5, self_discharge=0.01, cyclic=False, initial_fill=0.5)
    with pytest.raises(InfeasibleError, match="also when the scenario repeats"):
        solved(site([-1, 1], time={"duration": "100h", "groups": {"all": fan}}, storages={"tank": tank}))


def test_the_factors_at_the_ends_of_the_range():
    assert compounded([0, 5e-324, 1e-300], 0.25, 52.3).tolist() == [52.3] * 3
    assert compounded(1e-15, 168, 52) == pytest.approx(52 * (1 - 51 * 168e-15 / 2), rel=1e-14)
    assert compounded(1, 168, [0, 1, 52]).tolist() == [0, 1, 1]
    assert kept([0, 0.5, 1], 0).tolist() == [1, 1, 1]
    assert kept([0, 0.5, 1], 100).tolist() == [1, 0, 0]
    assert kept(0.5, 0.5) == pytest.approx(math.sqrt(0.5))
