import pytest

from hyopt_cli import InfeasibleError, UnboundedError
from tests.support.cases import hourly, plant, site


@pytest.mark.parametrize(
    ("case", "phrases"),
    [
        (
            site([1, 8, 6], generators={"gas": plant(5)}),
            [
                "Bus 'el' lacks 4 MWh over 2 h",
                "first at 2030-01-01 01:00",
                "at most 3 MW",
                "fixed capacity of 'gas', 5",
            ],
        ),
        (
            site(8, generators={"gas": plant({"fixed_cost": 1, "max": 5})}),
            ["lacks 6 MWh", "the 'max' of 'gas', 5"],
        ),
        (
            site([-3, 3], storages={"tank": plant(2)}),
            ["cannot get rid of 1 MWh", "fixed capacity of 'tank', 2"],
        ),
        (site(1, storages={"tank": plant(9)}), ["lacks 2 MWh", "'tank' must end where it began"]),
        (
            site(1, generators={"gas": plant(emissions=1)}, economics={"emission_cap": 4380}),
            ["lacks 1 MWh", "'emission_cap'"],
        ),
        (
            site(3, markets={"spot": {"bus": "el", "buy_price": 1, "max_buy": 2}}),
            ["'max_buy' of market 'spot', 2"],
        ),
        (
            site(
                1,
                series={"sun": hourly([1, 0])},
                generators={"pv": plant({"fixed_cost": 1}, availability="sun")},
            ),
            ["lacks 1 MWh", "'pv' has no availability (first at 2030-01-01 01:00)"],
        ),
        (
            site(0, storages={"tank": plant(2, min_level=5)}),
            ["cannot all hold", "'min_level' of storage 'tank', 5"],
        ),
        (site(9, generators={"gas": plant({"unit_size": 4, "max": 11})}), ["lacks 2 MWh"]),
        (
            site(1, generators={"gas": plant({"unit_size": 4, "min": 5, "max": 7})}),
            ["whole multiples of 'unit_size'"],
        ),
    ],
)
def test_an_infeasible_case_names_the_bus_time_amount_and_limit(solved, case, phrases):
    with pytest.raises(InfeasibleError) as error:
        solved(case)
    assert [phrase for phrase in phrases if phrase not in str(error.value)] == []


def test_a_lack_is_blamed_on_the_bus_with_the_demand(solved):
    cell = {"input": "h2", "outputs": {"el": 0.02}, "capacity": 1000}
    case = site(
        1,
        hours=1,
        buses={"h2": {"unit": "kg"}},
        converters={"cell": cell},
        generators={"well": plant(20, bus="h2")},
    )
    with pytest.raises(InfeasibleError, match=r"Bus 'el' lacks 0.6 MWh(.|\n)*capacity of 'well'"):
        solved(case)


def test_an_unbounded_case_names_the_market_and_the_component(solved):
    case = site(1, generators={"pv": plant({"fixed_cost": 1})}, markets={"spot": {"bus": "el", "sell_price": 50}})
    with pytest.raises(UnboundedError, match=r"market 'spot' is sold to without limit(.|\n)*'pv' grows"):
        solved(case)
