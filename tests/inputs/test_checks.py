import pytest

from hyopt_cli import load_case
from hyopt_cli.case.reader import read_document
from tests.support.cases import CASES, hourly, plant, site

BASE = site(buses={"h2": {"unit": "kg"}}, generators={"gas": plant()}, time={"nodes": {"a": {}, "b": {"parent": "a"}}})


def round_trip(back):
    return {
        "converters.split": {"input": "el", "outputs": {"h2": 20}, "capacity": 1},
        "converters.burn": {"input": "h2", "outputs": {"el": back}, "capacity": 1},
    }


@pytest.mark.parametrize(
    ("overrides", "key", "words"),
    [
        ({"loads.works": {"bus": "h2", "demand": 1}}, "buses.h2", "demand and no supply"),
        ({"loads.works": {"bus": "h2", "demand": -1}}, "buses.h2", "inflow and no outlet"),
        (round_trip(0.5), "converters.split", "returns 10 times"),
        (
            {
                "loads.works": {"bus": "h2", "demand": 1},
                "buses.far": {},
                "links.pipe": {"from": "far", "to": "h2", "capacity": 1},
            },
            "buses.h2",
            "demand and no supply",
        ),
        ({"generators": None}, "buses", "Nothing supplies"),
        ({"loads.town.demand": {"by_node": {"b": 1}}}, "loads.town.demand", "Add 'a'"),
        (
            {"generators.gas.capacity": {"min": 5, "max": {"by_node": {"b": 4}}}},
            "generators.gas.capacity.min",
            "node 'b'",
        ),
        (
            {"generators.gas.capacity": {"existing": 5, "max": 4}},
            "generators.gas.capacity.existing",
            "above 'max'",
        ),
    ],
)
def test_faults_that_need_no_solver(problems, overrides, key, words):
    (problem,) = problems(BASE, overrides=overrides)
    assert problem.key == key
    assert words in problem.message


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"storages.tank": plant(cyclic=False)}, "start full for free"),
        ({"generators.gas.capacity": {}}, "costs nothing"),
        ({"links.pipe": {"from": "el", "to": "h2", "capacity": 1}}, "in MWh to one in kg"),
        ({"markets.spot": {"bus": "el"}}, "Both sides are closed"),
    ],
)
def test_warnings(load, overrides, words):
    (warning,) = load(BASE, overrides=overrides).warnings
    assert words in warning.message


def test_a_lossy_loop_and_a_filled_storage_need_no_warning(load):
    assert not load(BASE, overrides=round_trip(0.05) | {"storages.tank": plant(cyclic=False, initial_fill=0)}).warnings


@pytest.mark.parametrize(
    "path", sorted(set(CASES.glob("*.yaml")) - {CASES / "storage-examples.yaml"}), ids=lambda p: p.stem
)
def test_every_variant_of_a_shipped_case_loads_without_a_warning(path):
    for variant in read_document(path)[0].names_in("variants"):
        assert load_case(path, variants=[variant]).warnings == ()


@pytest.mark.parametrize(
    ("keys", "warns"),
    [({"sell_price": 50}, True), ({"sell_price": -5}, False), ({"sell_price": 50, "max_sell": 0}, False)],
)
def test_a_sell_price_above_the_buy_price(load, keys, warns):
    markets = {"m": {"bus": "el", "buy_price": "spot", **keys}}
    found = load(site(1, hours=3, series={"spot": hourly([80, -5, 80])}, markets=markets)).warnings
    assert [warning.key for warning in found] == ["markets.m.sell_price"] * warns
    assert all("2030-01-01 01:00 (50 against -5)" in warning.message for warning in found)


@pytest.mark.parametrize(
    ("lifetime", "later_capex", "words"),
    [
        ("11y", 5500, "1y into node 'b', yet it serves and is paid for at its first price through the other 29y"),
        ("11y", 1100, "through the other 29y"),
        ("30y", 5500, "through the other 10y"),
        ("30y", 1100, None),
        ("39y", 5500, None),
        ("10y", 5500, None),
        ("4y", 5500, None),
    ],
)
def test_a_life_that_ends_well_inside_a_later_node(load, lifetime, later_capex, words):
    terms = {"capex": {"by_node": {"a": 1100, "b": later_capex}}, "lifetime": lifetime}
    time = {"step": "1y", "nodes": {"a": {"duration": "10y"}, "b": {"parent": "a", "duration": "30y"}}}
    found = load(site(10, generators={"g": plant(terms)}, time=time)).warnings
    assert [warning.key for warning in found] == ["generators.g.capacity.lifetime"] * bool(words)
    assert all(words in warning.message for warning in found)
