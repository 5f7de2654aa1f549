import json
from pathlib import Path

import numpy as np
import pytest

from hyopt_cli import LimitError, read_result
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


def test_the_progress_tells_what_a_run_is_doing(hyopt, tmp_path, in_this_process, monkeypatch):
    monkeypatch.setattr("hyopt_cli.terminal.progress._LOG_INTERVAL", 0)
    assert "1 of 2 runs done. Run 2: sizing" in hyopt(*small_study(tmp_path), "--no-history").stderr


def test_a_wrong_count_is_found_before_any_solve(hyopt, tmp_path):
    case = write_case(tmp_path, site("load", series={"load": hourly(LEVELS, "1d")}, generators={"gas": plant()}))
    run = hyopt("stability", case, "--method=data", "--count=9", "--period=1d")
    assert (run.exit_code, "holds 4 whole periods" in run.stderr) == (2, True)
