import json

import pytest

from hyopt_cli import read_result
from tests.support.cases import START, hourly, plant, site, write_case

CASE = site([2, 6, 7, 1, 9], generators={"own": plant({"fixed_cost": 8760}, marginal_cost=2), "old": plant(1)})


@pytest.fixture
def evaluate(hyopt, tmp_path):
    def run(design, *more, case=CASE):
        if not str(design).endswith(".nc"):
            design = write_case(tmp_path, design, "design.yaml")
        return hyopt("evaluate", write_case(tmp_path, case), "--design", design, *more)

    return run


def test_the_least_unserved_amount_hours_short_and_longest_shortfall(evaluate):
    run = evaluate("own: 4", "--json", "--regret", "-o", "out.nc")
    answer = json.loads(run.stdout)
    assert (run.exit_code, answer["feasible"], answer["regret"]) == (3, False, None)
    assert answer["unserved"] == {"el": pytest.approx((1 + 2 + 4) * 8760 / 5)}
    assert answer["hours_short"] == {"el": pytest.approx(3 * 8760 / 5)}
    assert answer["longest_shortfall"]["el"] == {"hours": 2, "start": "2030-01-01 01:00", "scenario": "main.full"}
    assert answer["objective"] == pytest.approx(4 * 5 + 2 * (1 + 4 + 4 + 0 + 4))
    assert read_result("out.nc")["unserved"].values[0] == pytest.approx([0, 1, 2, 0, 4])
    assert "misses must-meet demand" in evaluate("own: 4").stdout


@pytest.mark.parametrize(
    "design", ["own: 10", "main: {own: 10}", '{"status": "optimal", "capacity": {"main": {"own": 10, "old": 1}}}']
)
def test_regret_is_the_cost_of_what_is_too_much(evaluate, design):
    run = evaluate(design, "--json", "--regret")
    answer = json.loads(run.stdout)
    assert (run.exit_code, answer["unserved"], answer["regret"]) == (0, {"el": 0}, pytest.approx(2 * 5))


def test_a_design_holds_on_its_own_case_at_its_own_cost_also_in_a_tree(hyopt, evaluate, tmp_path):
    terms = {"capex": 1000 / 3, "lifetime": "7h", "existing": 1 / 7}
    nodes = {"a": {}, "b": {"parent": "a"}, "c": {"parent": "b"}}
    case = site([1 / 3] * 5, generators={"own": plant(terms)}, time={"nodes": nodes})
    solved = json.loads(hyopt("solve", write_case(tmp_path, case), "-o", "design.nc", "--json").stdout)
    run = evaluate("design.nc", "--json", case=case)
    assert (run.exit_code, json.loads(run.stdout)["objective"]) == (0, pytest.approx(solved["objective"]))


def test_priced_shortage_is_reported_and_is_no_failure(evaluate):
    run = evaluate("own: 4", "--json", "--set", "loads.town.shortage_cost=100")
    assert (run.exit_code, json.loads(run.stdout)["unserved"]["el"]) == (0, pytest.approx(7 * 8760 / 5))


def test_storage_is_used_with_foresight_and_scenarios_are_weighted(evaluate):
    fan = {
        "easy": {"start": START, "duration": "2h", "weight": 0.75},
        "hard": {"start": f"{START} 02:00", "duration": "2h", "weight": 0.25},
    }
    sections = {"generators": {"wind": plant({"fixed_cost": 1}, availability="wind")}, "time": {"scenarios": fan}}
    case = site(
        2, series={"wind": hourly([0, 1, 0, 0.75])}, storages={"tank": plant(9, scope="oper-scenario")}, **sections
    )
    assert json.loads(evaluate("wind: 4", "--json", case=case).stdout)["unserved"]["el"] == pytest.approx(0.25 * 4380)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ("onw: 4", "Did you mean 'own'?"),
        ("old: 1", "lacks a capacity for 'own'"),
        ("later: {own: 4}", "its nodes are later"),
        ("own: big", "design.yaml:1: own: Expected a number"),
        ("own: -1", "less than what exists"),
        ("missing.nc", "no such file"),
    ],
)
def test_a_design_that_does_not_fit_is_explained(evaluate, design, words):
    run = evaluate(design)
    assert run.exit_code == 2
    assert words in run.stderr


def test_the_case_keeps_its_fixed_capacities_and_says_so(evaluate):
    assert "old: The case fixes this capacity" in evaluate("own: 9\nold: 5").stderr
