import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli.model.accounts import tail_measures
from tests.support.cases import capacity, hours_as_scenarios, plant, site


@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(1, 4)), min_size=1, max_size=8), st.data())
def test_var_and_cvar_match_a_sorted_tail(scenarios, data):
    costs, counts = np.array(scenarios).T
    outcomes = np.sort(np.repeat(costs, counts))
    below = data.draw(st.integers(0, len(outcomes) - 1))
    measures = tail_measures(costs.astype(float), counts / counts.sum(), below / len(outcomes))
    assert measures == pytest.approx((outcomes[max(below - 1, 0)], outcomes[below:].mean()))


def five_hours(beta):
    """A plant costs 50 a year for each 8760 MWh that it could make, and backup costs 100."""
    generators = {"own": plant({"fixed_cost": 50 * 8760}, marginal_cost=1), "backup": plant(marginal_cost=101)}
    time = {"duration": "1h", "scenarios": hours_as_scenarios(5)}
    return site([1, 2, 3, 4, 9], generators=generators, time=time, risk={"alpha": 0.6, "beta": beta})


@pytest.mark.parametrize("method", ["direct", "decompose"])
@pytest.mark.parametrize(
    ("beta", "size", "costs"),
    # The next unit saves 100 in the scenarios above it: worth 50 once their weight is over a half.
    [(0, 3, [1, 2, 3, 104, 609]), (0.5, 4, [1, 2, 3, 4, 509])],
)
def test_risk_aversion_buys_capacity_and_the_measures_are_true(solved, method, beta, size, costs):
    result = solved(five_hours(beta), method=method, gap=1e-8)
    assert capacity(result, "own") == pytest.approx(size, rel=1e-5)
    assert result["scenario_cost"].values / 8760 == pytest.approx(costs, rel=1e-4)
    measures = [result[name].item() / 8760 for name in ("expected_cost", "value_at_risk", "conditional_value_at_risk")]
    assert measures == pytest.approx([np.mean(costs), costs[2], np.mean(costs[3:])], rel=1e-4)
    expected = 50 * size + (1 - beta) * np.mean(costs) + beta * np.mean(costs[3:])
    assert result.objective == pytest.approx(expected) == result["cost"].sum().item()


@pytest.mark.parametrize("method", ["direct", "decompose"])
def test_at_beta_1_scenarios_outside_the_tail_are_still_run_at_least_cost(solved, method):
    case = five_hours(1)
    case["generators"]["own"]["capacity"] = 4
    result = solved(case, method=method, gap=1e-8)
    assert result["scenario_cost"].values / 8760 == pytest.approx([1, 2, 3, 4, 509], rel=1e-4)
    assert result.objective == pytest.approx((4 + 509) / 2, rel=1e-6)


@pytest.mark.parametrize("beta", [0.5, 1])
def test_prices_are_free_of_the_risk_weights(solved, beta):
    case = five_hours(beta)
    case["generators"]["own"]["capacity"] = 3.5
    assert solved(case)["price"].values[0] == pytest.approx([1, 1, 1, 101, 101])


def test_cvar_solves_without_operating_costs(solved):
    case = site([1, 2], generators={"own": plant({"fixed_cost": 8760})}, time={"scenarios": hours_as_scenarios(2)})
    averse = solved(case | {"risk": {"beta": 0.7}})
    assert averse.objective == pytest.approx(4) == solved(case).objective
    assert averse["conditional_value_at_risk"].item() == 0


def test_alpha_must_leave_a_tail(problems):
    assert "below 1" in problems(five_hours(0), overrides={"risk.alpha": 1})[0].message
