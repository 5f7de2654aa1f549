"""Lead times, retirement and costs of building, over nodes of one year without discounting."""

import pytest

from hyopt_cli import InfeasibleError, InputError
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import Settings
from hyopt_cli.studies.evaluation.design import design_of
from hyopt_cli.studies.evaluation.evaluate import evaluate
from hyopt_cli.verification.verify import verify_result
from tests.support.cases import plant, site


def years(demands, terms, backup=1):
    """A unit of capacity that is missing for a year costs 8760 x `backup`."""
    nodes = {f"y{n}": {"parent": f"y{n - 1}" if n else None} for n in range(len(demands))}
    case = site({"by_node": dict(zip(nodes, demands, strict=True))}, generators={"plant": plant(terms)})
    case["markets"] = {"backup": {"bus": "el", "buy_price": backup}} if backup else {}
    return case | {"time": {"step": "1y", "nodes": nodes}}


STAGES = {
    "a build serves from its lead time, for its lifetime": (
        years([2, 2, 2, 0], {"capex": {"by_node": {"y0": 200, "y1": 1e6}}, "lifetime": "2y", "lead_time": "1y"}),
        [0, 2, 2, 0],
        2 * 8760 + 2 * 100 * 2,
    ),
    "closing ends the fixed cost and not the annuity": (
        years([3, 1, 1], {"capex": 300, "lifetime": "3y", "fixed_cost": 50, "retire": True}),
        [3, 1, 1],
        3 * 300 + 5 * 50,
    ),
    "what is closed cannot come back": (
        years([3, 0, 2], {"existing": 5, "capex": 1e6, "lifetime": "1y", "fixed_cost": 50, "retire": True}),
        [3, 2, 2],
        7 * 50,
    ),
    "a closed build does not die a second time": (
        years([3, 0, 0, 1], {"capex": 200, "lifetime": "2y", "fixed_cost": 50, "retire": True}),
        [3, 0, 0, 1],
        3 * 200 + 100 + 4 * 50,
    ),
    "a cost of building makes one large build of two small ones": (
        years([1, 2], {"capex": 200, "build_cost": 1000, "lifetime": "2y", "max": 9}),
        [2, 2],
        2 * 200 + 1000,
    ),
    "also under a limit that never binds": (
        years([1, 2], {"capex": 200, "build_cost": 1000, "lifetime": "2y", "max": 1e12}),
        [2, 2],
        2 * 200 + 1000,
    ),
    "or none": (years([1, 2], {"build_cost": 1e5, "lifetime": "2y", "max": 9}), [0, 0], 3 * 8760),
}


@pytest.mark.parametrize(("case", "installed", "cost"), STAGES.values(), ids=STAGES)
def test_stages(load, solved, case, installed, cost):
    result = solved(case, gap=1e-9)
    assert result["capacity"].values[0] == pytest.approx(installed)
    assert result.objective == pytest.approx(cost)
    assert verify_result(result).failures == ()
    again = evaluate(load(case), design_of(result, load(case)), Settings(), Control()).result
    assert again.objective == pytest.approx(cost)
    assert verify_result(again).failures == ()


def test_a_result_that_reopens_or_skips_a_payment_fails_verification(solved, tampered):
    reopened = tampered(solved(STAGES["what is closed cannot come back"][0])).put("kept", 0, vintage="y1.")
    assert ("kept", "plant") in reopened.put("capacity", 0, node="y1").broken()
    unpaid = tampered(solved(STAGES["a cost of building makes one large build of two small ones"][0]))
    assert ("build-cost", "plant") in unpaid.put("building", 0).broken()


def test_a_design_that_is_ready_too_early_is_refused(load, solved):
    terms = {"capex": 200, "lifetime": "2y"}
    with pytest.raises(InputError, match="2 in node 'y0' is more than exists, and 'lead_time'"):
        design_of(solved(years([2, 2], terms)), load(years([2, 2], terms | {"lead_time": "1y"})))


def test_demand_before_the_lead_time_is_explained(solved):
    with pytest.raises(InfeasibleError, match=r"'lead_time' of 'plant' lets no build be ready \(in node y0\)"):
        solved(years([2, 2], {"capex": 200, "lifetime": "2y", "lead_time": "1y"}, backup=None))
