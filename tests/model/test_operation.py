"""Plants, links, markets, loads and emissions, on cases small enough to work on paper."""

import pytest

from tests.support.cases import START, capacity, hourly, plant, site

DEAR = plant(marginal_cost=10)


def test_a_ramp_grows_with_the_step(solved):
    generators = {"slow": plant(100, ramp=0.1), "dear": DEAR}
    result = solved(site([0, 50, 50, 5], step="2h", generators=generators))
    assert result["generation"].sel(generator="slow").values == pytest.approx([0, 20, 25, 5])


def test_a_ramp_does_not_reach_across_scenarios(solved):
    fan = {"low": {"start": START, "duration": "1h"}, "high": {"start": f"{START} 01:00", "duration": "1h"}}
    assert (
        solved(site([0, 50], time={"scenarios": fan}, generators={"slow": plant(ramp=0.1), "dear": DEAR})).objective
        == 0
    )


@pytest.mark.parametrize(("rated_on", "flow"), [("gas", 20), ("el", 8), ("heat", 10)])
def test_a_converter_is_rated_on_the_bus_it_names(solved, rated_on, flow):
    chp = {
        "input": "gas",
        "outputs": {"el": 0.4, "heat": 0.5},
        "rated_on": rated_on,
        "marginal_cost": 3,
        "emissions": 2,
    }
    result = solved(
        site(
            8,
            hours=1,
            buses={"gas": {}, "heat": {"spill": True}},
            markets={"grid": {"bus": "gas", "buy_price": 1}},
            converters={"chp": chp | {"capacity": {"fixed_cost": 8760}}},
        )
    )
    assert capacity(result, "chp") == pytest.approx(flow)
    assert result.objective == pytest.approx(20 + 3 * flow + flow)
    assert result["emissions"].item() == pytest.approx(2 * flow * 8760)
    assert result["spill"].sel(bus="heat").item() == pytest.approx(10)


@pytest.mark.parametrize(("one_way", "cost"), [(False, 5 * 1 + 6 * 10), (True, 10 * 10)])
def test_a_link_limits_and_prices_what_is_sent(solved, one_way, cost):
    line = {
        "from": "el",
        "to": "far",
        "capacity": 5,
        "efficiency": 0.8,
        "marginal_cost": 1,
        "one_way": one_way,
    }
    generators = {"free": plant(bus="far"), "dear": DEAR}
    result = solved(site(10, hours=1, buses={"far": {}}, links={"line": line}, generators=generators))
    assert result.objective == pytest.approx(cost)


def test_a_market_trades_within_its_limits(solved):
    spot = {
        "bus": "el",
        "buy_price": "price",
        "sell_price": {"series": "price", "scale": 0.5},
        "max_buy": 1,
        "max_sell": 2,
    }
    result = solved(site(3, series={"price": hourly([-4, 60])}, markets={"spot": spot}, generators={"dear": DEAR}))
    assert result["bought"].values[0] == pytest.approx([1, 0])
    assert result["sold"].values[0] == pytest.approx([0, 2])
    assert result.objective == pytest.approx(-4 + 2 * 10 + 5 * 10 - 2 * 30)


def test_a_shortage_is_at_most_the_demand(solved):
    case = site([2, -1], markets={"spot": {"bus": "el", "sell_price": 50}})
    case["loads"]["town"]["shortage_cost"] = 5
    result = solved(case)
    assert result["shortage"].values[0] == pytest.approx([2, 0])
    assert result.objective == pytest.approx(2 * 5 - 50)


def test_curtailment_is_what_was_available_and_not_used(solved):
    result = solved(site(1, series={"wind": hourly([0.5, 0.1])}, generators={"wind": plant(10, availability="wind")}))
    assert result["curtailment"].values[0] == pytest.approx([4, 0])


def test_emissions_are_priced_and_capped_per_year_in_each_node(solved):
    economics = {"carbon_price": 4, "emission_cap": {"by_node": {"later": 8760 * 0.5 * 0.25}}}
    generators = {"coal": plant(marginal_cost=1, emissions=0.5), "dear": DEAR}
    time = {"duration": "1y", "step": "1y", "nodes": {"now": {}, "later": {"parent": "now"}}}
    result = solved(site(1, economics=economics, generators=generators, time=time))
    assert result["emissions"].values == pytest.approx([4380, 1095])
    assert result.objective == pytest.approx(8760 * (3 + 0.25 * 3 + 0.75 * 10))


@pytest.mark.parametrize(
    "time",
    [
        {"data": {"start": "2032-01-01", "end": "2033-01-01"}, "step": "1d"},
        {"scenarios": {"weeks": {"duration": "52w"}}, "step": "1w"},
        {
            "scenarios": {
                "a": {"duration": "5h", "weight": 0.9},
                "b": {"duration": "3d", "step": "7h", "weight": 0.1},
            }
        },
        {"groups": {"g": {"a": {"duration": "1d"}}, "h": {"a": {"duration": "2h", "step": "15min"}}}},
    ],
)
def test_a_flat_megawatt_is_8760_mwh_a_year_under_any_scenarios(solved, time):
    result = solved(site(1, generators={"plant": plant(marginal_cost=1)}, time={"duration": "1y", **time}))
    assert result.objective == pytest.approx(8760)


@pytest.mark.parametrize("unit_size", [None, 3])
def test_prices_are_free_of_weights_steps_probabilities_and_discounting(solved, unit_size):
    fan = {
        "a": {"duration": "6h", "step": "3h", "weight": 0.99},
        "b": {"duration": "1h", "step": "15min", "weight": 0.01},
    }
    nodes = {
        "now": {},
        "x": {"parent": "now", "probability": 0.1},
        "y": {"parent": "now", "probability": 0.9},
    }
    generators = {
        "base": plant({"fixed_cost": 1, "max": 3, "unit_size": unit_size}),
        "peak": plant(marginal_cost=50),
    }
    time = {"duration": "7y", "scenarios": fan, "nodes": nodes}
    result = solved(site(5, generators=generators, economics={"discount_rate": 0.1}, time=time))
    assert result["price"].values == pytest.approx(50)


def test_a_value_by_node_can_be_a_series_in_one_node(solved):
    demand = {"by_node": {"now": 1, "later": {"series": "load", "scale": 10}}}
    time = {"nodes": {"now": {}, "later": {"parent": "now"}, "last": {"parent": "later"}}}
    result = solved(site(demand, series={"load": hourly([2, 3])}, generators={"dear": DEAR}, time=time))
    assert result["demand"].values[0].tolist() == [1, 1, 20, 30, 20, 30]
