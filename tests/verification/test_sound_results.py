"""What hyopt solves verifies, whatever its units and however idle its parts."""

import subprocess
import sys

import pytest

from hyopt_cli import read_result, write_result
from hyopt_cli.verification.verify import verify_result
from tests.support.cases import CASES, ROOT, START, hourly, plant, site


def test_the_released_result_verifies():
    verdict = verify_result(read_result(ROOT / "tests" / "released" / "result-format-1.nc"))
    assert (verdict.passed, verdict.failures) == (True, ())
    assert verdict.violation < 1e-9


def test_selected_scenarios_verify_and_what_takes_the_data_is_named(hyopt):
    hyopt("solve", CASES / "offshore.yaml", "--variant", "mean+min-groups", "--set", "time.step=12h", "-o", "r.nc")
    verdict = verify_result(read_result("r.nc"))
    assert verdict.failures == ()
    assert "repetitions" in [family.name for family in verdict.checked]
    assert [word in " ".join(verdict.not_checked) for word in ("source data", "selected", "lower bound")] == [True] * 3


@pytest.mark.parametrize(
    "keys",
    [
        {"fill": "interpolate", "scale": 0.05},
        {"fill": "previous", "power_curve": {"cut_in": 3, "rated": 12, "cut_out": 14}},
        {"fill": 5, "power_curve": {"speed": [3, 10, 13], "output": [0, 8, 8]}},
    ],
)
def test_a_written_series_is_followed_through_gaps_curves_and_uneven_steps(solved, keys):
    case = site(hours=7, step="3h", series={"wind": hourly([4, None, 9, 15, 2], "2h") | keys})
    case["generators"] = {"wind": plant(1, availability="wind"), "gas": plant(marginal_cost=5)}
    case["time"]["data"] = {"start": f"{START} 01:00", "end": f"{START} 08:00"}
    assert verify_result(solved(case)).failures == ()


@pytest.mark.filterwarnings("ignore:Unable to decode time axis")
def test_dates_in_a_far_century_verify(solved, tmp_path):
    case = site(generators={"gas": plant()})
    case["time"]["data"] = {"start": "2300-01-01"}
    write_result(solved(case), tmp_path / "far.nc")
    assert verify_result(read_result(tmp_path / "far.nc")).failures == ()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_tolerance_follows_the_flows_and_not_the_units_or_a_limit(solved, tampered, unit):
    result = solved(site(unit, markets={"grid": {"bus": "el", "buy_price": 3}}))

    def bought(share):
        return tampered(result).case("markets.grid.max_buy", 1e15).put("bought", share * unit, step=0)

    assert bought(1 + 5e-7).verdict().passed
    assert bought(1 + 5e-7).verdict().violation == pytest.approx(5e-7, rel=1e-3)
    assert ("balance", "el") in bought(1 + 2e-6).broken()


@pytest.mark.parametrize(("bus", "carried"), [("h2", 10 * 20), ("ammonia", 10 * 20 * 5)])
def test_an_idle_bus_counts_as_carrying_a_thousandth_of_its_neighbours(solved, tampered, bus, carried):
    case = site(10, generators={"gas": plant()}, buses={"h2": {"spill": True}, "ammonia": {"spill": True}})
    case["converters"] = {
        "electrolyser": {"input": "el", "outputs": {"h2": 20}, "capacity": {"fixed_cost": 1}},
        "synthesis": {"input": "h2", "outputs": {"ammonia": 5}, "capacity": {"fixed_cost": 1}},
    }
    result, tolerated = solved(case), 1e-6 * 1e-3 * carried
    assert tampered(result).put("spill", tolerated / 2, bus=bus).broken() == set()
    assert ("balance", bus) in tampered(result).put("spill", tolerated * 2, bus=bus).broken()


def test_it_shares_no_code_with_the_model_or_the_solvers():
    script = "import sys, hyopt_cli.verification.verify; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    own = ("hyopt_cli.horizon", "hyopt_cli.series", "hyopt_cli.model", "hyopt_cli.solver")
    assert "hyopt_cli.verification.verify" in loaded.stdout
    assert {"linopy", "highspy", *own}.isdisjoint(loaded.stdout.split())
