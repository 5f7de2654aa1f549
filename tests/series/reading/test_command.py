"""`hyopt series`."""

import json

import pytest
import typer
from typer.testing import CliRunner

from hyopt_cli.commands.series import series
from hyopt_cli.errors import InputError


@pytest.fixture
def run(tmp_path):
    file = tmp_path / "data.csv"
    cells = {0: "1,5", 1: "2,5", 2: "", 3: "5", 6: "3"}
    file.write_text("time;[bold]load\n" + "".join(f"01/02/2030 0{hour}:00;{cells[hour]}\n" for hour in cells))
    app = typer.Typer()
    app.command()(series)
    return lambda *flags: CliRunner().invoke(app, [str(file), *flags], catch_exceptions=False).stdout


def test_json(run):
    summary = json.loads(run("--json", "--date-order", "day-first", "--timezone", "UTC+1", "--decimal", ","))
    expected = {"count": 4, "step_hours": 1, "start": "2030-01-31T23:00:00Z", "mean": 3, "missing": 3}
    assert {key: summary[key] for key in expected} == expected


def test_the_view_tells_how_the_file_was_understood(run):
    view = run("--date-order", "month-first")
    for fact in (
        "[bold]load",
        "semicolons",
        "decimal comma",
        "3, first at 2030-01-02 02:00 UTC (row 4)",
        "█",
    ):
        assert fact in view


def test_bad_input_is_left_to_the_caller(run):
    with pytest.raises(InputError, match="date_order"):
        run()
