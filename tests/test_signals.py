"""Ctrl-C and SIGTERM, at each stage of a command."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hyopt_cli import read_result
from hyopt_cli.solver.control import Control
from tests.support.cases import CASES, plant, site, write_case

either_signal = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])


@pytest.fixture(autouse=True)
def heard():
    """What reaches the caller's own handlers, which must be in place again at the end."""
    numbers = []

    def own(number, _):
        numbers.append(number)

    before = {number: signal.signal(number, own) for number in (signal.SIGINT, signal.SIGTERM)}
    yield numbers
    assert [signal.signal(number, handler) for number, handler in before.items()] == [own, own]


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path, site([2, 4], generators={"gas": plant({"fixed_cost": 1})})).name


def files():
    return sorted(path.name for path in Path().iterdir())


def test_sigterm_in_a_solve_saves_the_best_design(hyopt, monkeypatch):
    report = Control.report

    def terminate_in_the_first_round(control, activity, *bounds, **named):
        if activity.startswith("Round"):
            signal.raise_signal(signal.SIGTERM)
        report(control, activity, *bounds, **named)

    monkeypatch.setattr(Control, "report", terminate_in_the_first_round)
    winter = "--set=time.data={start: 2018-01-01, end: 2018-02-01}"
    run = hyopt("solve", CASES / "offshore.yaml", winter, "--method=decompose", "-o", "out.nc")
    assert (run.exit_code, files()) == (130, ["out.nc"])
    assert read_result("out.nc").status == "interrupted"


@either_signal
def test_only_ctrl_c_makes_a_stop_immediate(number, heard):
    control = Control()
    with control.catching_interrupts():
        for each in (number, signal.SIGTERM, signal.SIGTERM):
            signal.raise_signal(each)
        assert control.interrupted
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert heard == []


@either_signal
def test_a_signal_outside_a_solve_leaves_a_message_and_no_draft(hyopt, case, monkeypatch, number):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(number))
    run = hyopt("export", case, "-o", "model.lp")
    assert (run.exit_code, run.stderr, files()) == (130, "error: Interrupted.\n", [case])


@either_signal
def test_a_signal_waits_for_a_result_to_be_written(hyopt, case, monkeypatch, number):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(number))
    run = hyopt("solve", case, "-o", "out.nc", "--json")
    assert (run.exit_code, json.loads(run.stdout)["saved"], files()) == (130, ["out.nc"], [case, "out.nc"])
    assert "The result is saved as out.nc" in run.stderr
    assert read_result("out.nc").status == "optimal"


@either_signal
def test_a_sweep_keeps_the_runs_that_are_ready(hyopt, case, monkeypatch, in_this_process, number):
    arguments = ("sweep", case, "--over=series.demand.scale=1,2,3", "-o", "out", "--json")
    pending = [number]
    monkeypatch.setattr(os, "fsync", lambda _: pending and signal.raise_signal(pending.pop()))
    assert hyopt(*arguments).exit_code == 130
    assert [run["skipped"] for run in json.loads(hyopt(*arguments).stdout)["runs"]] == [True, True, False]


def test_sigterm_to_a_sweeps_whole_group_ends_it_and_blames_no_run(tmp_path, case):
    scales = ",".join(map(str, range(1, 500)))
    over = f"--over=series.demand.scale=wrong,{scales}"
    command = [sys.executable, "-m", "hyopt_cli", "sweep", case, over, "-o", "out", "--jobs=1"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True) as sweep:
        assert any("wrong failed" in line for line in sweep.stderr)  # told when the first good run is done
        os.killpg(sweep.pid, signal.SIGTERM)
        rest = sweep.stderr.read()  # it ends only when the workers have too
    assert (sweep.returncode, "error: Interrupted." in rest, "Traceback" in rest) == (130, True, False)
    table = (tmp_path / "out" / "summary.csv").read_text()
    assert (",optimal," in table, ",pending," in table, ",error," in table) == (True, True, False)
    assert not list(tmp_path.rglob(".hyopt-*"))
