import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli import InputError, read_result
from hyopt_cli.studies.sweep.grid import Run, grid_of, part_of
from tests.support.cases import hours_as_scenarios, plant, site, write_case

# The plant must match the demand, so a year costs demand x fixed_cost.
CASE = site(
    "load",
    series={"load": {"file": "load.csv"}},
    generators={"own": plant({"fixed_cost": 1})},
    time={"duration": "1y"},
    variants={"dear": {"generators.own.capacity.fixed_cost": 10}, "double": {"series.load.scale": 2}},
)


def write_load(folder, value):
    (folder / "load.csv").write_text(f"time,load\n2030-01-01 00:00,{value}\n2030-01-01 01:00,{value}\n")


def table(folder="out"):
    with Path(folder, "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def sweep(hyopt, tmp_path, in_this_process):
    """Returns the JSON, with the exit status."""
    write_case(tmp_path, CASE)
    write_load(tmp_path, 3)

    def run(*arguments):
        ran = hyopt("sweep", "case.yaml", "-o", "out", "--json", *arguments)
        return json.loads(ran.stdout) | {"exit": ran.exit_code, "stderr": ran.stderr}

    return run


def column(answer, key):
    return [run[key] for run in answer["runs"]]


def test_a_grid_with_no_variant_several_variants_and_values_that_move_together(sweep):
    together = "--over=series.load.scale=1,5; generators.own.capacity.existing=0,20"
    answer = sweep("--over=variant=none,[dear, double]", together)
    assert column(answer, "objective") == pytest.approx([3, 20, 30, 200])  # a swept value comes after the variants
    assert [float(row["capacity.own"]) for row in table()] == pytest.approx([3, 20, 3, 20])
    assert [row["variant"] for row in table()] == ["none", "none", "[dear, double]", "[dear, double]"]
    assert [read_result(Path("out", row["file"])).attrs["objective"] for row in table()] == column(answer, "objective")
    assert answer["exit"] == 0


def test_failed_runs_are_recorded_and_tried_again(sweep):
    for skipped in ([False] * 3, [False, False, True]):
        answer = sweep("--over=generators.own.capacity.max=-1,2,3")
        assert column(answer, "status") == [row["status"] for row in table()] == ["invalid", "infeasible", "optimal"]
        assert (answer["exit"], column(answer, "skipped")) == (2, skipped)
    assert "2 of 3 runs failed" in answer["stderr"]
    assert "'max' of 'own'" in table()[1]["error"]
    assert float(table()[0]["generators.own.capacity.max"]) == -1


def test_only_what_has_changed_is_solved_again(sweep, tmp_path):
    def skipped(*options):
        return column(sweep("--over=variant=none,dear", *options), "skipped")

    case = tmp_path / "case.yaml"
    assert skipped() == [False, False]
    case.write_text(f"# a remark\n{case.read_text()}")
    assert skipped("--jobs=1") == [True, True]
    case.write_text(case.read_text().replace("fixed_cost: 10", "fixed_cost: 20"))
    assert skipped() == [True, False]
    Path("out", table()[0]["file"]).write_bytes(b"cut short")
    assert skipped() == [False, True]
    stamp = os.stat("load.csv")  # noqa: PTH116
    write_load(tmp_path, 4)
    os.utime("load.csv", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert skipped() == [False, False]
    assert [float(row["objective"]) for row in table()] == pytest.approx([4, 80])
    assert skipped("--gap=0.5") == skipped("--gap=0.5", "--force") == [False, False]


def test_parts_add_up_to_the_whole_table(sweep):
    over = "--over=series.load.scale=1,2,3"
    assert column(sweep(over, "--part=1/2"), "objective") == pytest.approx([3, 9])
    assert [row["status"] for row in table()] == ["optimal", "pending", "optimal"]
    sweep(over, "--part=2/2")
    assert [float(row["objective"]) for row in table()] == pytest.approx([3, 6, 9])
    assert sweep(over, "--part=4/4")["runs"] == []


def test_the_table_leaves_out_runs_of_older_data(sweep, tmp_path):
    sweep("--over=series.load.scale=1")
    write_load(tmp_path, 5)
    sweep("--over=series.load.scale=2")
    assert [float(row["objective"]) for row in table()] == pytest.approx([10])


def test_a_damaged_record_only_costs_its_run(sweep):
    sweep("--over=variant=none")
    (record,) = Path("out/.runs").iterdir()
    for damage in ("", "[]", '{"run": 3}'):
        record.write_text(damage)
        assert column(sweep("--over=variant=none"), "skipped") == [False]


def test_values_stay_text_in_file_names_and_in_the_table(sweep, tmp_path):
    answer = sweep("--over=name=../../up,=1+1")
    assert [Path(output).parent for output in column(answer, "output")] == [Path("out")] * 2
    assert [row["name"] for row in table()] == ["../../up", "'=1+1"]


def test_someone_elses_summary_is_kept(sweep):
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert (sweep("--over=variant=none")["exit"], Path("out/summary.csv").read_text()) == (2, "mine")


def test_sweeps_started_together_share_a_folder_and_print_plain_text(tmp_path):
    write_case(tmp_path, CASE)
    write_load(tmp_path, 3)
    command = [sys.executable, "-m", "hyopt_cli", "sweep", "case.yaml", "-o", "out", "--jobs=1"]
    pipes = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    started = [
        subprocess.Popen([*command, *more], **pipes)
        for more in (["--over=series.load.scale=1,2"], ["--over=series.load.scale=2,3", "--quiet"])
    ]
    loud, quiet = (process.communicate()[0] for process in started)
    assert [process.returncode for process in started] == [0, 0]
    assert ("2 runs:" in loud, "\x1b" in loud, quiet) == (True, False, "")
    assert sorted(float(row["objective"]) for row in table(tmp_path / "out")) == pytest.approx([3, 6, 9])


@pytest.mark.parametrize(
    ("overs", "cure"),
    [
        (["a.b"], "is not PATH=A,B,C"),
        (["a.b=1,,2"], "empty value"),
        (["a.b=1,000,2,000"], "write 1000"),
        (["a.b=1,2;c.d=1"], "'a.b' has 2, 'c.d' has 1"),
        (["a.b=1", "a.b=2"], "swept twice"),
        (["a.b={x: 1"], "--over a.b"),
        ([f"a.{key}={','.join(map(str, range(100)))}" for key in "bcde"], "100,000,000 runs"),
    ],
)
def test_a_wrong_grid_is_refused_with_its_cure(overs, cure):
    with pytest.raises(InputError, match=cure):
        grid_of(overs)


def test_a_value_is_yaml_and_may_hold_separators():
    runs = grid_of(["""a.b={x: 1, y: [2, 3]}, 'p,q;r', O'Hare, "it's", null"""])
    expected = [{"x": "1", "y": ["2", "3"]}, "p,q;r", "O'Hare", "it's", None]
    assert [run.overrides()["a.b"] for run in runs] == expected


def test_a_variant_that_is_called_none_is_that_variant():
    assert [grid_of(["variant=none"])[0].variants(known) for known in ([], ["none"])] == [[], ["none"]]


@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(1, 7))
def test_the_parts_cover_the_grid_once(sizes, parts):
    grid = grid_of([f"a.k{axis}={','.join(map(str, range(size)))}" for axis, size in enumerate(sizes)])
    covered = [run for part in range(1, parts + 1) for run in part_of(grid, f"{part}/{parts}")]
    assert sorted(covered, key=grid.index) == grid


@given(st.lists(st.text(), min_size=2, max_size=2, unique=True))
def test_names_are_plain_and_distinct_also_where_case_is_ignored(texts):
    first, second = (Run((("name", text),)).name("case.yaml") for text in texts)
    assert first.lower() != second.lower()
    assert Path(first).name == first
    assert first.isascii()
    assert len(first) < 100


def test_a_sweep_over_risk_aversion_gives_mean_var_and_cvar_with_the_annuity(hyopt, tmp_path, in_this_process):
    # Capacity costs 30 for the hour and backup 40, for a demand of 2 or 6. The mean is least with 2 built:
    # 60 + 160 / 2, and 60 or 220 by scenario. The worse half is least with 6 built: 180 either way.
    generators = {"own": plant({"fixed_cost": 30 * 8760}), "backup": plant(marginal_cost=40)}
    time = {"duration": "1h", "scenarios": hours_as_scenarios(2)}
    path = write_case(tmp_path, site([2, 6], generators=generators, time=time, risk={"alpha": 0.5}))
    lines = hyopt("sweep", path, "--over=risk.beta=0,1", "-o", "out").stdout.splitlines()
    rows = [line.split()[-4:] for line in lines if "CVaR" in line or "optimal" in line]
    assert rows[:3] == [["own", "Mean", "VaR", "CVaR"], ["2", "140", "60", "220"], ["6", "180", "180", "180"]]
    assert [float(row["cost.cvar"]) for row in table()] == pytest.approx([220, 180], rel=1e-5)
