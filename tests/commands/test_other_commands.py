import json
import subprocess
import sys
from pathlib import Path

import pytest

import hyopt_cli
from tests.support.cases import CASES

EXAMPLES = sorted(path.stem for path in CASES.glob("*.yaml"))


def test_version(hyopt):
    assert hyopt("--version").stdout == f"hyopt {hyopt_cli.__version__}\n"


@pytest.mark.parametrize("arguments", [["--help"], ["schema"], ["init", "study"]])
def test_light_commands_import_nothing_heavy(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "hyopt_cli", *arguments]
    imports = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert [name for name in ("numpy", "pandas", "linopy") if name in imports] == []


def test_the_public_api_resolves():
    assert all(getattr(hyopt_cli, name) for name in hyopt_cli.__all__)


def test_init_lists_the_examples(hyopt):
    assert [line.split()[0] for line in hyopt("init", "--list").stdout.splitlines()] == EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES)
def test_init_writes_a_case_that_stands_alone(hyopt, example):
    assert hyopt("init", "my study", "--example", example).exit_code == 0
    case = Path("my study", f"{example}.yaml")
    schema = case.read_text().splitlines()[0].partition("$schema=")[2]
    assert (case.parent / schema).read_text() == hyopt("schema").stdout
    assert json.loads(hyopt("validate", case, "--json").stdout)["status"] == "valid"


def test_init_replaces_an_edited_file_only_with_force(hyopt):
    hyopt("init", ".")
    Path("offshore.yaml").write_text("my work")
    assert (hyopt("init", ".").exit_code, Path("offshore.yaml").read_text()) == (2, "my work")
    assert hyopt("init", ".", "--force").exit_code == 0
    assert "format: 1" in Path("offshore.yaml").read_text()


def test_validate_shows_w_m_and_seq_and_warns_on_stderr(hyopt):
    run = hyopt("validate", CASES / "storage-examples.yaml", "--variant", "table2-groups", "--variant", "table3")
    assert "main summer summer-1 2030-02-19 1w 7 0.115 6 3" in [
        " ".join(line.split()) for line in run.stdout.splitlines()
    ]
    assert "Model: 43 steps" in run.stdout
    assert "storages.tank.cyclic" in run.stderr


def test_export_takes_a_case_or_a_result(hyopt):
    case = CASES / "storage-examples.yaml"
    hyopt("solve", case, "-o", "result.nc")
    assert hyopt("export", "result.nc", "-o", "tables").exit_code == 0
    assert Path("tables/capacity.csv").read_text().splitlines() == ["node,tank", "main,35.0"]
    assert hyopt("export", case, "--variant", "table2-groups", "-o", "model.lp").exit_code == 0
    assert "group_change(tank,main.spring)" in Path("model.lp").read_text()
    assert "Use .lp or .mps" in hyopt("export", case, "-o", "model.txt").stderr


def test_export_replaces_its_own_tables_but_not_the_users(hyopt):
    hyopt("solve", CASES / "storage-examples.yaml", "-o", "result.nc")
    Path("demand.csv").write_text("my data")
    assert [hyopt("export", "result.nc", "-o", folder).exit_code for folder in ("tables", "tables", ".")] == [0, 0, 2]
    assert Path("demand.csv").read_text() == "my data"
