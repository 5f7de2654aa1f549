"""Storage levels, within scenarios and through groups, repetitions, cycles and nodes."""

import pytest

from hyopt_cli import solve
from hyopt_cli.verification.verify import verify_result
from tests.support.cases import START, hourly, load_dict

# Each scenario fills its group with three runs, and a node has two cycles of the two groups.
WET, DRY = [3, -1], [-2, 1]
WRITTEN_OUT = (3 * WET + 3 * DRY) * 2


@pytest.fixture(scope="module")
def seasons():
    """A tank that starts empty and must take the inflow. A wet run adds 2 and a dry one takes 1, so a cycle adds 3."""
    groups = {
        name: {"run": {"start": f"{START} {hour}:00", "duration": "2h"}}
        for name, hour in (("wet", "00"), ("dry", "02"))
    }
    tank = {"bus": "site", "capacity": 100, "power": 5, "cyclic": False, "initial_fill": 0, "scope": "overall"}
    case = {
        "format": 1,
        "series": {"inflow": hourly(WET + DRY)},
        "buses": {"site": {}},
        "loads": {"net": {"bus": "site", "demand": {"series": "inflow", "scale": -1}}},
        "storages": {"tank": tank},
        "time": {"duration": "24h", "cycle": "12h", "groups": groups, "nodes": {"a": {}, "b": {"parent": "a"}}},
    }
    return solve(load_dict(case))


def test_the_levels_verify(seasons):
    assert seasons["node_end_level"].values.tolist() == [pytest.approx([6, 12])]
    assert verify_result(seasons).failures == ()


def test_bounds_hold_in_the_last_repetition_of_the_last_cycle(seasons, tampered):
    def overflows(most):
        failures = tampered(seasons).case("storages.tank.max_fill", most / 100).verdict().failures
        return {(failure.rule, round(failure.amount + most, 6)) for failure in failures}

    # Node b starts at 6. Its first wet run peaks at 9, the third at 13, and that of the second cycle at 16.
    assert overflows(16) == set()
    assert overflows(15.5) == {("cycled-level", 16)}
    assert overflows(12.5) == {
        ("repeated-level", 13),
        ("cycled-level", 13 + 1),
        ("cycled-level", 15),
        ("cycled-level", 16),
    }


@pytest.mark.parametrize(
    ("key", "value", "rule", "amount"),
    [
        ("cyclic", True, "cyclic", 12),
        ("initial_fill", 0.01, "initial-fill", 1),
        ("scope", "strat-node", "initial-fill", 6),
        ("scope", "scen-group", "initial-fill", 12),
        ("scope", "oper-scenario", "initial-fill", 12),
        ("min_level", 0.5, "level-bounds", 0.5),
        ("max_fill", 0.1, "level-bounds", 2),
        ("charge_efficiency", 0.9, "storage-balance", 0.3),
        ("discharge_efficiency", 0.8, "storage-balance", 0.5),
        ("self_discharge", 0.01, "storage-balance", 0.12),
    ],
)
def test_other_terms_of_a_storage_fail(seasons, tampered, key, value, rule, amount):
    failure = tampered(seasons).case(f"storages.tank.{key}", value).failure(rule)
    assert (failure.component, failure.amount) == ("tank", pytest.approx(amount))


@pytest.mark.parametrize(("scope", "change"), [("oper-scenario", 2), ("scen-group", 6), ("strat-node", 6)])
def test_a_cyclic_level_closes_over_its_scope(seasons, tampered, scope, change):
    altered = tampered(seasons).case("storages.tank.cyclic", True).case("storages.tank.scope", scope)
    assert altered.failure("cyclic").amount == pytest.approx(change)


@pytest.mark.parametrize(
    ("variable", "at", "rule", "where"),
    [
        ("level", {"step": 0}, "storage-balance", "a.wet.run"),
        ("scenario_start_level", {"scenario": "b.dry.run"}, "level-handover", "b.dry.run"),
        ("group_end_level", {"group": "a.wet"}, "group-change", "a.wet"),
        ("group_end_level", {"group": "a.wet"}, "level-handover", "a.dry"),
        ("node_start_level", {"node": "b"}, "level-handover", "b"),
        ("node_end_level", {"node": "a"}, "level-handover", "b"),
        ("node_end_level", {"node": "b"}, "node-change", "b"),
    ],
)
def test_a_level_that_is_one_too_high_is_found(seasons, tampered, variable, at, rule, where):
    failure = tampered(seasons).put(variable, lambda level: level + 1, **at).failure(rule)
    assert (failure.where, failure.amount, failure.unit) == (where, pytest.approx(1), "MWh")


def test_flows_keep_to_the_power(seasons, tampered):
    altered = tampered(seasons).case("storages.tank.power", 2.5).put("capacity", 2.5, component="tank.power")
    assert altered.broken() == {("storage-power", "tank")}


def test_a_store_that_burns_more_than_it_can_hold_fails_with_a_hint(solved, tampered):
    case = {
        "format": 1,
        "buses": {"site": {"spill": True}},
        "loads": {"river": {"bus": "site", "demand": -3}},
        "storages": {"tank": {"bus": "site", "capacity": 1, "charge_efficiency": 0.5}},
        "time": {"duration": "2h"},
    }
    idle = tampered(solved(case))
    for variable in ("level", *(f"{span}_level" for span in ("scenario_start", "group_start", "group_end"))):
        idle.put(variable, 0)
    burning = idle.put("node_start_level", 0).put("node_end_level", 0).put("spill", 0).put("dumped", 0)
    verdict = burning.put("charge", 6).put("discharge", 3).verdict()
    assert [(failure.rule, failure.amount) for failure in verdict.failures] == [("storage-intake", 2)]
    assert "Solve the case again" in verdict.notes[0]
    assert burning.put("discharge", 2).verdict().notes == ()


def leaking(seasons, tampered, loss):
    """The result with the levels of the same inflow hour by hour, and all of those levels."""
    levels = [0]
    for inflow in 2 * WRITTEN_OUT:
        levels.append(levels[-1] * (1 - loss) + inflow)
    altered = tampered(seasons).case("storages.tank.self_discharge", loss)
    starts = [0, 6, 24, 30]
    for variable, hours in {
        "level": [start + step for start in starts for step in (1, 2)],
        "scenario_start_level": starts,
        "group_start_level": starts,
        "group_end_level": [start + 6 for start in starts],
        "node_start_level": [0, 24],
        "node_end_level": [24, 48],
    }.items():
        altered.put(variable, [[levels[hour] for hour in hours]])
    return altered, levels


def test_self_discharge_compounds_as_in_the_same_inflow_hour_by_hour(seasons, tampered):
    altered, levels = leaking(seasons, tampered, 0.02)
    assert altered.case("storages.tank.max_fill", max(levels) / 100).broken() == set()
    failure = altered.case("storages.tank.max_fill", (max(levels) - 0.01) / 100).failure("cycled-level")
    assert failure.amount == pytest.approx(0.01)


def test_a_leak_that_is_not_compounded_fails_with_a_hint(solved, tampered):
    case = {
        "format": 1,
        "buses": {"site": {}},
        "loads": {"river": {"bus": "site", "demand": -1}},
        "storages": {"tank": {"bus": "site", "capacity": 9, "cyclic": False, "initial_fill": 0}},
        "time": {"duration": "3h", "scenarios": {"hour": {"duration": "1h"}}},
    }
    # Three runs that add 1 each leave 1 + 1/2 + 1/4, and not 3.
    verdict = tampered(solved(case)).case("storages.tank.self_discharge", 0.5).verdict()
    assert [(failure.rule, failure.amount) for failure in verdict.failures] == [("group-change", pytest.approx(1.25))]
    assert "Solve the case again" in verdict.notes[0]
    assert tampered(solved(case)).case("storages.tank.self_discharge", 1).failure("group-change").amount == 2
