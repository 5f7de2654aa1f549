"""The package as users get it: built, and run outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.cases import ROOT


def test_the_wheel_carries_the_examples_and_the_reports_assets(tmp_path):
    def run(*arguments, **options):
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, text=True, check=True, **options
        ).stdout

    run("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    assert run("-c", "import hyopt_cli; print(hyopt_cli.__file__)", **outside).startswith(str(tmp_path))
    run("-m", "hyopt_cli", "init", "study", **outside)
    answer = run(
        "-m", "hyopt_cli", "solve", "study/offshore.yaml", "--variant", "mean-fan", "--json", "--report", **outside
    )
    assert json.loads(answer)["status"] == "optimal"
    assert (tmp_path / "offshore-mean-fan.nc").is_file()
    assert "Plotly.react" in (tmp_path / "offshore-mean-fan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "meaning"),
    [("solve", "The case file."), ("report", "Result files, or folders of them."), ("export", "A case or a result.")],
)
def test_the_installed_typer_shows_the_help_of_arguments(hyopt, command, meaning):
    assert meaning in " ".join(hyopt(command, "--help").stdout.split())
