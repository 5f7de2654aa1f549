import json
from pathlib import Path

import numpy as np
import pytest

from hyopt_cli import InputError, load_case, solve
from hyopt_cli.clock import format_instant
from tests.support.cases import CASES, hourly, plant, site, write_case

CHOOSING = ["k-medoids", "data", "random", "ffs", "hierarchical", "rank-cluster", "set-correlation"]


def platform(**select):
    select = {"period": "1d", "samples": 60, **select}
    return load_case(CASES / "platform.yaml", overrides={"time.scenarios": None, "time.select": select})


def days(levels, **select):
    """One level a day."""
    time = {"step": "1d", "select": {"period": "1d", "grouped": False, **select}}
    return site("load", series={"load": hourly(levels, "1d")}, generators={"gas": plant()}, time=time)


@pytest.mark.parametrize("grouped", [True, False])
@pytest.mark.parametrize("method", CHOOSING)
def test_the_count_is_kept_weights_sum_to_1_and_a_seed_repeats(method, grouped):
    first, again = (platform(method=method, count=10, grouped=grouped, seed=4) for _ in range(2))
    scenarios = first.horizon.scenarios
    assert (len(scenarios.names), len(first.horizon.groups.names)) == (10, 4 if grouped else 1)
    assert (scenarios.weight.sum(), scenarios.weight.min() > 0) == (pytest.approx(1), True)
    assert all(np.array_equal(first.profiles[name], again.profiles[name]) for name in ("wind", "load"))
    assert 0 <= first.profiles["wind"].min() <= first.profiles["wind"].max() <= 1
    if grouped:
        assert np.bincount(scenarios.group, scenarios.weight) * 365 == pytest.approx([90, 92, 92, 91])


def test_another_seed_gives_another_draw():
    assert len({tuple(platform(method="data", seed=seed).horizon.scenarios.start) for seed in range(3)}) == 3


def test_k_medoids_finds_the_clusters_and_an_extreme_stands_for_itself(load):
    levels = [1, 2, 3, 20, 21, 22, 21, 21, 21, 30]
    plain, extreme = (
        load(days(levels, method="k-medoids", **keys))
        for keys in ({"count": 2}, {"count": 3, "extremes": {"load": "max"}})
    )
    assert (plain.profiles["load"].tolist(), plain.horizon.scenarios.weight) == ([2, 21], pytest.approx([0.3, 0.7]))
    assert (extreme.profiles["load"].tolist(), extreme.horizon.scenarios.weight) == (
        [2, 21, 30],
        pytest.approx([0.3, 0.6, 0.1]),
    )


def test_series_weights_decide_what_is_clustered(load):
    case = days([0, 0, 9, 9], method="k-medoids", count=2)
    case["series"]["wind"] = hourly([0, 1, 0, 1], "1d")
    case["generators"]["gas"]["availability"] = "wind"
    for heavy in ("load", "wind"):
        assert np.ptp(load(case, overrides={"time.select.weights": {heavy: 100}}).profiles[heavy]) > 0


def test_random_recombines_days_that_happened():
    chosen, year = (
        platform(method="random", count=6),
        load_case(CASES / "platform.yaml", overrides={"time.scenarios": None}),
    )
    found = [
        [np.abs(year.profiles[name].reshape(-1, 24) - day).sum(axis=1) for day in chosen.profiles[name].reshape(-1, 24)]
        for name in ("wind", "load")
    ]
    assert np.min(found, axis=2).max() == 0
    assert np.argmin(found[0], axis=1).tolist() != np.argmin(found[1], axis=1).tolist()


def test_set_correlation_finds_days_with_that_correlation():
    chosen = platform(method="set-correlation", correlation=0.6, count=4, grouped=False, samples=400)
    wind, load = (chosen.profiles[name].reshape(-1, 24) for name in ("wind", "load"))
    assert [np.corrcoef(*day)[0, 1] for day in zip(wind, load, strict=True)] == pytest.approx([0.6] * 4, abs=0.05)


def test_seasons_can_be_chosen():
    horizon = platform(method="k-medoids", seasons=[4, 10], count=2).horizon
    assert (horizon.groups.names, horizon.scenarios.weight * 365) == (("oct-mar", "apr-sep"), pytest.approx([182, 183]))
    assert "04" <= format_instant(horizon.scenarios.start[1])[5:7] <= "09"


@pytest.mark.parametrize("method", CHOOSING)
def test_a_constant_series_gives_constant_scenarios(load, method):
    chosen = load(days([7] * 10, method=method, count=3, samples=20))
    assert (chosen.profiles["load"].tolist(), chosen.horizon.scenarios.weight.sum()) == ([7] * 3, pytest.approx(1))


@pytest.mark.parametrize(
    ("select", "words"),
    [
        ({"method": "k-medoids", "count": 5}, "holds 4 whole periods"),
        ({"method": "data", "period": "1w"}, "no whole 1w"),
        ({"method": "rank-cluster"}, "at least 7 whole days"),
        ({"method": "time-slices"}, "no whole week"),
        ({"method": "ffs", "count": 1, "extremes": {"load": "min"}}, "need 2 scenarios"),
        ({"method": "mean", "extremes": {"load": "min"}}, "its own extremes"),
    ],
)
def test_too_little_data_or_too_many_scenarios_is_explained(load, select, words):
    with pytest.raises(InputError, match=words):
        load(days([1, 2, 3, 4], **select))


@pytest.mark.parametrize("method", ["k-medoids", "time-slices", "ffs", "rank-cluster"])
def test_the_written_case_solves_from_where_it_is_put_as_the_selection_does(hyopt, method):
    select, relaxed = {"method": method, "period": "1d", "samples": 60, "seed": 2}, ["relaxed"]
    flags = [f"--{key}={value}" for key, value in select.items()]
    run = hyopt("select-scenarios", CASES / "platform.yaml", "--variant=relaxed", *flags, "-o", "deep/er/new.yaml")
    assert "Error in" in run.stdout
    inline = load_case(
        CASES / "platform.yaml", variants=relaxed, overrides={"time.scenarios": None, "time.select": select}
    )
    assert solve(load_case("deep/er/new.yaml")).objective == pytest.approx(solve(inline).objective, rel=1e-5)
    if method == "time-slices":
        assert len(Path("deep/er/new-slices.csv").read_text().splitlines()) == 1 + 48


def test_every_node_of_a_tree_gets_its_own_scenarios(hyopt):
    hyopt("select-scenarios", CASES / "offshore.yaml", "--variant=5x1", "--method=mean+min", "-o", "new.yaml")
    inline = load_case(CASES / "offshore.yaml", variants=["5x1", "mean+min-groups"]).horizon.scenarios
    written = load_case("new.yaml").horizon.scenarios
    assert (written.start.tolist(), written.weight) == (inline.start.tolist(), pytest.approx(inline.weight))


def test_the_errors_that_are_printed(hyopt, tmp_path):
    # One day of 2 stands for 1, 2 and 6: the mean is 1 too low, and the curve is off by (1 + 0 + 4) / 3.
    arguments = (
        "select-scenarios",
        write_case(tmp_path, days([1, 2, 6], method="data")),
        "--method=k-medoids",
        "--count=1",
    )
    answer = json.loads(hyopt(*arguments, "--period=1d", "--json", "-o", "new.yaml").stdout)
    assert answer["nodes"]["main"]["errors"]["series"]["load"] == pytest.approx(
        {"mean": -1 / 3, "duration_curve": 5 / 9}, abs=0.01
    )


def test_nothing_is_replaced_without_force_and_the_input_never(hyopt, tmp_path):
    arguments = ("select-scenarios", write_case(tmp_path, days([1, 2], method="data")), "--method=data", "--period=1d")
    assert [hyopt(*arguments, "-o", "new.yaml", *more).exit_code for more in ([], [], ["--force"])] == [0, 2, 0]
    assert "replace an input" in hyopt(*arguments, "-o", "case.yaml", "--force").stderr
    assert (
        "--method: 'kmedoids' is not a choice here. Did you mean 'k-medoids'?"
        in hyopt(*arguments, "--method=kmedoids", "-o", "x.yaml").stderr
    )
