import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from hyopt_cli import load_case, solve
from hyopt_cli.scenarios.generation import marginals
from hyopt_cli.scenarios.generation.weekly import weekly_cycle
from hyopt_cli.studies.sampling.choosing import generate_for
from tests.support.cases import CASES, START, hourly, load_dict, plant, site, write_case

YEAR = 8760 * 3600


def test_the_weibull_fit_recovers_known_parameters_and_agrees_with_scipy():
    known = np.array([[0.8, 3.0], [2.0, 9.0], [6.0, 0.4]])
    pools = np.array([scale * np.random.default_rng(1).weibull(shape, 20_000) for shape, scale in known])
    pools[:, :50] = np.nan
    assert np.transpose(marginals.fit_weibull(pools)) == pytest.approx(known, rel=0.03)
    shape, _, scale = stats.weibull_min.fit(pools[1, 50:], floc=0)
    assert np.transpose(marginals.fit_weibull(pools))[1] == pytest.approx([shape, scale], rel=1e-4)


def test_the_beta_fit_recovers_known_parameters():
    known = np.array([[0.7, 3.0], [5.0, 2.0]])
    pools = np.array([np.random.default_rng(1).beta(a, b, 50_000) for a, b in known])
    assert np.transpose(marginals.fit_beta(pools)) == pytest.approx(known, rel=0.03)


def test_kernels_follow_two_humps():
    random, levels = np.random.default_rng(1), np.array([[0.1, 0.25, 0.75, 0.9]])
    pool = np.concatenate([random.normal(-3, 1, 5000), random.normal(3, 1, 5000)])
    expected = [-3 + stats.norm.ppf(0.2), -3, 3, 3 + stats.norm.ppf(0.8)]
    assert marginals.kernel(pool[np.newaxis], levels)[0] == pytest.approx(expected, abs=0.1)


def test_mass_at_both_ends_is_kept():
    pool = np.array([[0, 0, 0, 0.3, 0.4, 0.5, 0.6, 0.7, 1, 1]])
    table = marginals.with_end_masses(marginals.weibull, pool, np.array([0.29, 0.31, 0.79, 0.81]), 0.0, 1.0)[0]
    assert table[0] == 0 < table[1] < table[2] <= table[3] == 1


@pytest.fixture(scope="module")
def weather():
    """Two sites whose wind has a known memory and correlation, and a sun that is up from 8 to 16."""
    random, memory = np.random.default_rng(5), 0.95
    noise = random.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 2 * 8760).T * np.sqrt(1 - memory**2)
    north, south = stats.norm.cdf(signal.lfilter([1], [1, -memory], noise))
    sun = np.tile((np.arange(24) >= 8) & (np.arange(24) < 16), 730) * random.uniform(0.2, 0.9, 2 * 8760)
    series = {
        name: hourly(values.round(4).tolist())
        for name, values in {"north": north**2, "south": south**2, "sun": sun}.items()
    }
    return load_dict(site(series=series, generators={name: plant(availability=name) for name in series}))


@pytest.mark.parametrize("model", ["kde", "weibull-beta"])
def test_a_sample_keeps_night_range_mean_memory_and_the_link_between_sites(weather, model):
    stretches = generate_for(weather, model, 10, YEAR, seed=0).stretches["main"]
    made = {name: np.concatenate([each.profiles[name].values for each in stretches]) for name in weather.series}
    past = {name: series.values for name, series in weather.series.items()}
    assert ((made["sun"].reshape(-1, 24) > 0).any(axis=0) == (past["sun"][:24] > 0)).all()
    for name in past:
        assert past[name].min() <= made[name].min() <= made[name].max() <= past[name].max()
        assert made[name].mean() == pytest.approx(past[name].mean(), rel=0.06)

    def links(values):
        north = values["north"]
        return [
            np.corrcoef(north, values["south"])[0, 1],
            *(np.corrcoef(north[lag:], north[:-lag])[0, 1] for lag in (1, 12, 48)),
        ]

    assert links(made) == pytest.approx(links(past), abs=0.08)


@pytest.mark.parametrize(("mirror", "lowest", "highest"), [(False, -0.1, 0.1), (True, -1, -0.5)])
def test_years_are_independent_unless_they_are_mirrored(weather, mirror, lowest, highest):
    years = generate_for(weather, "kde", 10, YEAR, seed=0, mirror=mirror).stretches["main"]
    north = [each.profiles["north"].values for each in years]  # it has no seasons, so its years have nothing in common
    assert lowest < np.mean([np.corrcoef(north[i], north[i + 1])[0, 1] for i in range(0, 10, 2)]) < highest


@pytest.mark.parametrize(("period", "count"), [("1y", 3), ("3d", 70)])
def test_load_keeps_its_weekends_on_the_dates_that_are_written(hyopt, tmp_path, period, count):
    def is_weekend(days):
        return ~np.is_busday(days)

    weekend, random = is_weekend(np.datetime64(START) + np.arange(365)), np.random.default_rng(2)
    town = np.where(weekend, 70, 100) + random.normal(0, 5, 365)
    works = ~weekend * random.uniform(8, 12, 365)
    series = {name: hourly(own.round(3).tolist(), "1d") for name, own in {"town": town, "works": works}.items()}
    case = site("town", series=series, loads={"works": {"bus": "el", "demand": "works"}}, generators={"gas": plant()})
    hyopt("generate-scenarios", write_case(tmp_path, case), f"--count={count}", f"--period={period}", "-o", "new.yaml")
    made = pd.read_csv("new-series.csv", index_col=0, parse_dates=True)
    means = made.groupby(is_weekend(made.index.to_numpy().astype("datetime64[D]"))).mean()
    assert means["town"].tolist() == pytest.approx([100, 70], abs=2.5)
    assert means["works"].tolist() == [pytest.approx(10, abs=0.5), 0]


def test_weather_has_no_weekly_cycle_put_into_it(weather):
    days = np.arange(730)
    assert [weekly_cycle(series.values.reshape(730, -1), days) for series in weather.series.values()] == [None] * 3


def test_the_printed_figures_are_those_of_the_series(weather):
    figures = generate_for(weather, "kde", 2, YEAR, seed=0).summary["nodes"]["main"]
    north, south = (weather.series[name].values for name in ("north", "south"))
    assert figures["series"]["north"]["autocorrelation"]["history"] == pytest.approx(
        np.corrcoef(north[24:], north[:-24])[0, 1], abs=0.005
    )
    assert figures["cross_correlation"]["history"][0][1] == pytest.approx(np.corrcoef(north, south)[0, 1])
    assert figures["series"]["sun"]["long_lull_hours"] == {"history": 16, "sample": 16}


def test_the_command_writes_a_case_that_solves_and_a_seed_repeats(hyopt):
    arguments = ("generate-scenarios", CASES / "offshore.yaml", "--count=3", "--period=2w", "--model=weibull-beta")
    assert "sample" in hyopt(*arguments, "-o", "a/new.yaml").stdout
    assert json.loads(hyopt(*arguments, "-o", "b/new.yaml", "--json").stdout)["files"] == [
        "b/new.yaml",
        "b/new-series.csv",
    ]
    hyopt(*arguments, "--seed=1", "-o", "c/new.yaml")
    a, b, c = (Path(folder, "new-series.csv").read_text() for folder in "abc")
    assert a == b != c
    assert solve(load_case("a/new.yaml")).sizes["step"] == 3 * 336


def test_generated_years_keep_their_date_over_a_leap_year(hyopt):
    hyopt("generate-scenarios", CASES / "offshore.yaml", "--count=5", "-o", "new.yaml")
    case = load_case("new.yaml")
    assert {str(np.datetime64(int(start), "s"))[5:] for start in case.horizon.scenarios.start} == {"12-01T00:00:00"}
    assert not np.isnan(case.series["wind"].values).any()


@pytest.mark.parametrize(
    ("more", "words"), [([], "shorter than a year"), (["--model=gauss"], "no model"), (["--count=999"], "200 years")]
)
def test_what_cannot_be_generated_is_explained(hyopt, tmp_path, more, words):
    case = write_case(tmp_path, site("load", series={"load": hourly(range(30), "1d")}, generators={"gas": plant()}))
    run = hyopt("generate-scenarios", case, "--count=2", *more, "-o", "new.yaml")
    assert (run.exit_code, words in run.stderr) == (2, True)
