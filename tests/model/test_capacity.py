import pytest

from tests.support.cases import capacity, plant, site


def tree(demand, terms, nodes, rate=0):
    day = {"scenarios": {"day": {"duration": "1h"}}}
    return site(
        demand,
        generators={"plant": plant(terms)},
        economics={"discount_rate": rate},
        time={**day, "nodes": nodes},
    )


CHAIN = {"early": {"duration": "10y"}, "late": {"parent": "early", "duration": "2y"}}


def test_a_late_build_pays_only_for_its_years_at_its_own_capex(solved):
    terms = {"capex": {"by_node": {"early": 5000, "late": 1000}}, "lifetime": "20y", "fixed_cost": 7}
    result = solved(tree({"by_node": {"early": 0, "late": 3}}, terms, CHAIN, rate=0.05))
    annuity, years = 1000 * 0.05 / (1 - 1.05**-20), 1.05**-10 + 1.05**-11
    assert result.objective == pytest.approx(3 * (annuity + 7) * years)
    assert result["cost"].sel(part="investment", node="late").item() == pytest.approx(3 * annuity * years)


@pytest.mark.parametrize(("lifetime", "rebuilt"), [("10y", 1), ("11y", 0)])
def test_a_build_serves_nodes_that_start_less_than_its_lifetime_later(solved, lifetime, rebuilt):
    result = solved(tree(1, {"capex": 110, "lifetime": lifetime}, CHAIN))
    assert result["built"].values[0] == pytest.approx([1, rebuilt])
    assert result.objective == pytest.approx(12 * 110 / int(lifetime[:-1]))


def test_what_one_branch_builds_its_sibling_lacks(solved):
    nodes = {
        "now": {},
        "boom": {"parent": "now", "probability": 0.25},
        "calm": {"parent": "now", "probability": 0.75},
    }
    case = tree({"by_node": {"now": 1, "boom": 5}}, {"fixed_cost": 100}, nodes)
    case["time"]["duration"] = "1y"
    result = solved(case)
    assert [capacity(result, "plant", node) for node in nodes] == pytest.approx([1, 5, 1])
    assert result.objective == pytest.approx(100 * (1 + 0.25 * 5 + 0.75 * 1))


@pytest.mark.parametrize(
    ("terms", "installed", "cost"),
    [
        ({"existing": 4}, 10, 6 * 10 + 10),
        ({"min": 15}, 15, 15 * 11),
        ({"unit_size": 4}, 12, 12 * 11),
        ({"unit_size": 4, "existing": 3}, 11, 8 * 10 + 11),
    ],
)
def test_existing_min_and_unit_size(solved, terms, installed, cost):
    result = solved(tree(10, {"capex": 100, "lifetime": "10y", "fixed_cost": 1, **terms}, {"main": {"duration": "1y"}}))
    assert (capacity(result, "plant"), result.objective) == pytest.approx((installed, cost))


def test_a_fixed_capacity_can_differ_by_node_and_is_free(solved):
    result = solved(tree(1, {"by_node": {"early": 7, "late": 2}}, CHAIN))
    assert (result["capacity"].values.tolist(), result.objective) == ([[7, 2]], 0)
