"""Files of every released format keep opening, whole."""

from pathlib import Path

import pytest
import typer.main

from hyopt_cli import load_case, read_result, solve
from hyopt_cli.commands import app
from hyopt_cli.results.summary import summarise

HERE = Path(__file__).parent
# 4 MW of wind give the 8 MWh, at 1 an hour each; 2 MWh of storage cost 0.1 an hour each.
COST, CAPACITY = 4 * (4 + 0.2), {"wind-park": 4, "store": 2}


def test_a_case_of_format_1_solves():
    assert solve(load_case(HERE / "case-format-1.yaml")).objective == pytest.approx(COST)


def test_a_result_of_format_1_opens_and_serves_as_a_design(hyopt):
    summary = summarise(read_result(HERE / "result-format-1.nc"))
    assert (summary["objective"], summary["capacity"]["main"]) == (pytest.approx(COST), pytest.approx(CAPACITY))
    check = ("validate", HERE / "case-format-1.yaml", "--rolling-horizon", "--design", HERE / "result-format-1.nc")
    assert hyopt(*check).exit_code == 0


def test_every_released_flag_is_still_taken():
    commands = typer.main.get_command(app).commands
    for name, *flags in map(str.split, Path(__file__).with_name("flags.txt").read_text().splitlines()):
        assert set(flags) <= {flag for each in commands[name].params for flag in (*each.opts, *each.secondary_opts)}
