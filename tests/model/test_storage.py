import pytest

from hyopt_cli import InfeasibleError, load_case, solve
from hyopt_cli.model.build import build_model
from tests.support.cases import CASES, START, capacity, hourly, plant, site


@pytest.mark.parametrize(
    ("variants", "tank"),
    [
        ([], 35),
        (["table2-fan"], 25),
        (["table2-groups", "no-repeats"], 195),
        (["table2-groups", "table3", "no-repeats"], 205),
        (["table2-groups", "table3"], 215),
        (["up-and-down"], 80),
        # Thirteen spring weeks in a row reach 195, and a bad day at spring's start needs 5 below that.
        (["table2-groups"], 200),
        # The year loses 5, so the second one runs 5 lower.
        (["table2-groups", "no-repeats", "two-years"], 200),
        (["table2-groups", "table3", "two-years"], 220),
    ],
)
def test_the_capacities_of_kauts_examples(variants, tank):
    result = solve(load_case(CASES / "storage-examples.yaml", variants=variants))
    assert capacity(result, "tank") == pytest.approx(tank)


def test_an_initial_fill_holds_together_with_cyclic(solved):
    # From half full, 3 go out and come back: half the capacity must be 3.
    result = solved(site([3, -3], storages={"tank": plant({"fixed_cost": 1}, initial_fill=0.5)}))
    assert capacity(result, "tank") == pytest.approx(6)
    assert result["level"].values[0] == pytest.approx([0, 3])


def test_self_discharge_compounds_over_a_long_step(solved):
    tank = plant(100, initial_fill=1, cyclic=False, self_discharge=0.1)
    assert solved(site(0, hours=24, step="24h", storages={"tank": tank}))["level"].item() == pytest.approx(
        100 * 0.9**24
    )


def test_losses_power_and_cost_are_measured_at_the_bus(solved):
    # 7.2 delivered take 9 from the store, and those take 10 from the bus.
    tank = plant(
        {"fixed_cost": 1},
        power={"fixed_cost": 1},
        charge_efficiency=0.9,
        discharge_efficiency=0.8,
        marginal_cost=2,
    )
    wind = plant(availability="wind", marginal_cost=1)
    result = solved(site([0, 7.2], series={"wind": hourly([1, 0])}, generators={"wind": wind}, storages={"tank": tank}))
    assert (capacity(result, "tank"), capacity(result, "tank.power")) == pytest.approx((9, 10))
    assert result["cost"].sel(part="operation").item() == pytest.approx(10 + 2 * 7.2)


def test_the_power_of_a_lossless_storage_limits_charging_too(solved):
    result = solved(site([-4, 2, 2], storages={"tank": plant(10, power={"fixed_cost": 1})}))
    assert capacity(result, "tank.power") == pytest.approx(4)
    assert result["charge"].values[0] == pytest.approx([4, 0, 0])


def test_level_bounds_enlarge_the_storage(solved):
    bounded = plant({"fixed_cost": 1}, min_fill=0.2, max_fill=0.7)
    assert capacity(solved(site([-5, 5], storages={"tank": bounded})), "tank") == pytest.approx(10)
    assert capacity(solved(site([-5, 5], storages={"tank": bounded | {"min_level": 9}})), "tank") == pytest.approx(20)


def surplus_then_deficit(span, scope):
    """One unit flows in during one span and out during the next."""
    surplus, deficit = ({"start": f"{START} 0{hour}:00", "duration": "1h"} for hour in (0, 1))
    time = {
        "scenario": {"groups": {"both": {"surplus": surplus, "deficit": deficit}}},
        "group": {"groups": {"first": {"surplus": surplus}, "second": {"deficit": deficit}}},
        "node": {"nodes": {"a": {"scenarios": {"s": surplus}}, "b": {"parent": "a", "scenarios": {"d": deficit}}}},
    }[span]
    return site([-1, 1], time=time, storages={"tank": plant(10, scope=scope)})


@pytest.mark.parametrize(
    ("span", "too_short", "long_enough"),
    [
        ("scenario", "oper-scenario", "scen-group"),
        ("group", "scen-group", "strat-node"),
        ("node", "strat-node", "overall"),
    ],
)
def test_each_scope_carries_a_level_one_span_further(solved, span, too_short, long_enough):
    assert solved(surplus_then_deficit(span, long_enough)).status == "optimal"
    with pytest.raises(InfeasibleError, match="must end where it began"):
        solved(surplus_then_deficit(span, too_short))


def test_only_in_a_fan_does_each_scenario_pick_its_own_start(solved):
    fan = {"up": {"start": START, "duration": "2h"}, "down": {"start": f"{START} 02:00", "duration": "2h"}}
    tank = {"tank": plant({"fixed_cost": 1}, scope="oper-scenario")}
    assert capacity(solved(site([-1, 1, 1, -1], time={"scenarios": fan}, storages=tank)), "tank") == pytest.approx(1)
    assert capacity(solved(site([-1, 1, 1, -1], time={"groups": {"g": fan}}, storages=tank)), "tank") == pytest.approx(
        2
    )


def paid_to_take(battery, step="1h"):
    market = {"bus": "el", "buy_price": -50, "max_buy": 100}
    return site([0], step=step, markets={"grid": market}, storages={"battery": battery})


def test_a_storage_that_is_not_built_burns_nothing(solved):
    result = solved(paid_to_take(plant({"capex": 1e6, "lifetime": "10y"}, charge_efficiency=0.9)))
    assert (result.objective, result["charge"].item()) == pytest.approx((0, 0))


def test_a_step_takes_in_at_most_the_capacity(solved):
    # 2 h x 5 MW x 0.8 fill the 8 MWh. A fifth of the 10 MWh is lost, at 50 each.
    result = solved(paid_to_take(plant(8, power=30, charge_efficiency=0.8), "2h"))
    assert (result.objective, result["charge"].item()) == pytest.approx((-100, 5))


@pytest.mark.parametrize(
    ("battery", "rows"),
    [
        (plant({"fixed_cost": 1}), 0),
        (plant(8, power=5, charge_efficiency=0.8), 0),
        (plant({"fixed_cost": 1, "min": 8}, power={"fixed_cost": 1, "max": 5}, charge_efficiency=0.8), 0),
        (plant(8, power=6, charge_efficiency=0.8), 1),
        (plant({"fixed_cost": 1}, power=5, charge_efficiency=0.8), 1),
    ],
)
def test_the_intake_has_a_row_only_where_nothing_else_limits_it(load, battery, rows):
    family = build_model(load(paid_to_take(battery, "2h"))).program.rows.get("intake_limit")
    assert (len(family.cells) if family else 0) == rows
