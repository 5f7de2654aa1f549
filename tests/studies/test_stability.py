import json
from pathlib import Path

import numpy as np
import pytest

from hyopt_cli import LimitError, read_result
from hyopt_cli.sizing import solve_for_design
from tests.support.cases import hourly, plant, site, write_case
from tests.support.pages import data_in

LEVELS = [1, 2, 4, 8]


def test_the_spread_of_draws_and_their_cost_on_the_whole_history(hyopt, tmp_path, request):
    # Capacity must cover the highest day that was drawn, and costs 1.
    generators = {"own": plant({"fixed_cost": 1})}
    case = site(
        "load", step="1d", series={"load": hourly(LEVELS, "1d")}, generators=generators, time={"duration": "1y"}
    )
    arguments = ("stability", write_case(tmp_path, case), "--method=data", "--count=1,4", "--period=1d", "--trees=4")
    answer = json.loads(hyopt(*arguments, "--json", "--jobs=2", "-o", "study.nc", "--report").stdout)
    single, whole = answer["studies"]
    drawn = [run["objective"] for run in single["runs"]]
    assert set(np.round(drawn, 6)) <= set(LEVELS)
    quartiles = np.percentile(drawn, [25, 75])
    assert [single[key] for key in ("range", "iqr", "std")] == pytest.approx(
        [np.ptp(drawn), np.ptp(quartiles), np.std(drawn, ddof=1)]
    )
    assert single["capacity"]["main"]["own"]["range"] == pytest.approx(single["range"])
    for run in single["runs"]:
        assert run["unserved"]["el"] == pytest.approx(
            8760 * np.mean(np.maximum(np.array(LEVELS) - run["objective"], 0))
        )
    assert (whole["range"], whole["history_cost"]["mean"], whole["history_cost"]["holding"]) == (0, pytest.approx(8), 4)
    boxes = data_in(Path("study.html"), "Stability")[0][0]["data"]
    assert [(box["name"], box["y"]) for box in boxes] == [("data, K = 1", drawn), ("data, K = 4", [8] * 4)]
    assert read_result("study.nc")["capacity"].values.ravel().tolist() == pytest.approx([*drawn, 8, 8, 8, 8])
    assert answer["smallest_count"] == {"data": 4}
    request.getfixturevalue("in_this_process")
    assert "data: K = 4 is the smallest" in hyopt(*arguments[:-1], "--trees=2", "--tolerance=0").stdout


def small_study(tmp_path):
    generators = {"own": plant({"fixed_cost": 1})}
    case = site(
        "load", step="1d", series={"load": hourly(LEVELS, "1d")}, generators=generators, time={"duration": "1y"}
    )
    return "stability", write_case(tmp_path, case), "--method=data", "--count=4", "--period=1d", "--trees=2"


@pytest.mark.parametrize(("flag", "exit_code"), [("--history", 4), ("--no-history", 0)])
def test_a_design_counts_without_its_cost_on_the_history(
    hyopt, tmp_path, in_this_process, monkeypatch, flag, exit_code
):
    def out_of_time(*arguments):
        raise LimitError("Stopped at the time limit.")

    monkeypatch.setattr("hyopt_cli.studies.sampling.stability.evaluate", out_of_time)
    run = hyopt(*small_study(tmp_path), flag, "--json", "-o", "study.nc", "--report")
    study = json.loads(run.stdout)["studies"][0]
    assert (run.exit_code, study["failed"], study["mean"], study["history_cost"]) == (
        exit_code,
        0,
        pytest.approx(8),
        None,
    )
    assert read_result("study.nc")["history_cost"].isnull().all()
    assert "On all the data" not in Path("study.html").read_text()
    assert ("2 not operated on all the data" in hyopt(*small_study(tmp_path), flag).stdout) == bool(exit_code)


def test_a_run_counts_if_it_has_a_design_at_its_time_limit(hyopt, tmp_path, in_this_process, monkeypatch):
    def cut_short(*arguments):
        return solve_for_design(*arguments).assign_attrs(status="time-limit")

    monkeypatch.setattr("hyopt_cli.studies.sampling.stability.solve_for_design", cut_short)
    answer = json.loads(hyopt(*small_study(tmp_path), "--no-history", "--json").stdout)
    study = answer["studies"][0]
    assert (answer["status"], study["failed"], study["mean"]) == ("time-limit", 0, pytest.approx(8))


def test_a_yearly_limit_holds_for_all_the_history_and_not_for_each_period(hyopt, tmp_path, in_this_process):
    # The mean load is 3.75, of which 3 may be free. Held to 3 on each day, the free plant would give only 2.25.
    generators = {"free": plant(8), "dear": plant(8, marginal_cost=1)}
    limits = {"fuel": {"terms": {"generation": {"free": 1}}, "max": 3 * 8760}}
    sections = {"series": {"load": hourly(LEVELS, "1d")}, "generators": generators, "limits": limits}
    case = write_case(tmp_path, site("load", step="1d", time={"duration": "1y"}, **sections))
    run = hyopt("stability", case, "--method=data", "--count=1", "--period=1d", "--trees=2", "--json")
    assert json.loads(run.stdout)["studies"][0]["history_cost"]["mean"] == pytest.approx(0.75 * 8760)


def test_a_method_without_a_draw_is_solved_once_and_not_called_steady(hyopt, tmp_path, in_this_process, monkeypatch):
    monkeypatch.setattr("hyopt_cli.terminal.progress._LOG_INTERVAL", 0)
    run = hyopt(*small_study(tmp_path), "--method=k-medoids", "--no-history", "-o", "study.nc", "--report")
    assert "of 3 runs done" in run.stderr
    assert read_result("study.nc")["run_seed"].values.tolist() == [0, 1, 0, 1]
    assert "k-medoids: it chooses the same set every time" in run.stdout
    assert "chooses the same set every time" in Path("study.html").read_text()


def test_the_progress_tells_what_a_run_is_doing(hyopt, tmp_path, in_this_process, monkeypatch):
    monkeypatch.setattr("hyopt_cli.terminal.progress._LOG_INTERVAL", 0)
    assert "1 of 2 runs done. Run 2: sizing" in hyopt(*small_study(tmp_path), "--no-history").stderr


def test_a_wrong_count_is_found_before_any_solve(hyopt, tmp_path):
    case = write_case(tmp_path, site("load", series={"load": hourly(LEVELS, "1d")}, generators={"gas": plant()}))
    run = hyopt("stability", case, "--method=data", "--count=9", "--period=1d")
    assert (run.exit_code, "holds 4 whole periods" in run.stderr) == (2, True)
