from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hyopt_cli import read_result
from tests.support.cases import hourly, plant, site, write_case
from tests.support.pages import data_in

Q = (0.7, 0.3)


def literal(h):
    """Figure 5 of Zhang (2023), corrected: every window is scored, against each twelfth, season by season."""
    h4 = [h[0], *(h[i : i + 4].mean(axis=0) for i in range(1, 8757, 4))]
    for season in range(4):
        hours = h[2190 * season : 2190 * (season + 1)]
        curve, best = np.sort(hours, axis=0)[::-1], (np.inf,)
        for week in range(13):
            for window in range(37):
                t = 547 * season + 42 * week + window
                ten = h4[t : t + 10] if window < 18 else h4[t - 4 : t + 6]
                happened = np.array([*ten, hours.max(axis=0), hours.min(axis=0)])
                p = np.sort(happened, axis=0)[::-1]
                score = sum((Q * (curve[182 * s : 182 * (s + 1)] - p[s]) ** 2).sum() for s in range(12))
                if score < best[0]:
                    best = score, p, happened
        yield best[1:]


@pytest.fixture(scope="module")
def year():
    values = np.random.default_rng(3).random((8760, 2)).cumsum(axis=0) % 9
    return (values - values.min(axis=0)) / np.ptp(values, axis=0)


def test_both_forms_match_a_literal_version_of_the_pseudo_code(load, year):
    series = {name: {"start": "2030-01-01", "values": year[:, k].tolist()} for k, name in enumerate(("wind", "load"))}
    series["load"]["scale"] = 50  # which must not change its weight
    select = {"method": "time-slices", "weights": {"wind": Q[0], "load": Q[1]}}
    case = site(
        "load",
        series=series,
        generators={"wind": plant(availability="wind")},
        time={"duration": "1y", "select": select},
    )
    for form, expected in zip(("sorted", "chronological"), zip(*literal(year), strict=True), strict=True):
        chosen = load(case, overrides={"time.select.form": form})
        assert np.column_stack([chosen.profiles["wind"], chosen.profiles["load"] / 50]) == pytest.approx(
            np.vstack(expected)
        )
        assert chosen.horizon.hours_per_year == pytest.approx(np.full(48, 8760 / 48))
        assert chosen.horizon.groups.names == ("q1", "q2", "q3", "q4")


def test_the_report_draws_each_quarter_against_its_slices(hyopt, tmp_path, year):
    case = site("load", series={"load": hourly(year[:, 0].tolist())}, generators={"gas": plant()})
    flags = ("--method=time-slices", "--no-grouped", "--result=slices.nc", "--report=slices.html")
    assert hyopt("select-scenarios", write_case(tmp_path, case), *flags, "-o", "new.yaml").exit_code == 0
    curves = read_result("slices.nc")["quarter_duration_curve"].sel(node="main", series="load")
    hours, slices = (curves.sel(source=source).values for source in ("history", "scenarios"))
    assert hours == pytest.approx(np.quantile(year[:, 0].reshape(4, -1), 1 - curves["exceeded"], axis=1).T, abs=0.005)
    written = pd.read_csv("new-slices.csv")["load"].to_numpy().reshape(4, 12)
    assert slices[:, (np.arange(12) * 200 + 100) // 12] == pytest.approx(written, abs=1e-5)
    traces = data_in(Path("slices.html"), "Each quarter against its slices")[0][0]["data"]
    assert [y for y in traces[1]["y"] if y is not None] == pytest.approx(slices.ravel(), abs=1e-6)
