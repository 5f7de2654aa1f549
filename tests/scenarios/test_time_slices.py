import numpy as np
import pytest

from tests.support.cases import plant, site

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
