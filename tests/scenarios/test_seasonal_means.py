import numpy as np
import pytest

from hyopt_cli import load_case
from hyopt_cli.clock import format_instant
from tests.support.cases import CASES, plant, site


def spring(weeks, last_day, **select):
    """March to May: 13 weeks and a day."""
    days = [*np.repeat(weeks, 7).tolist(), last_day]
    series = {"wind": {"start": "2030-03-01", "step": "1d", "values": days}}
    return site(series=series, generators={"wind": plant(availability="wind")}, time={"select": select})


def chosen(case):
    scenarios = case.horizon.scenarios
    return [format_instant(start)[:10] for start in scenarios.start], scenarios.weight.tolist()


WEEKS = [0.9, 0.55, 0.1, 0.48, 0.1, 0.55, 0.7, 0.7, 0.3, 0.3, 0.6, 0.6, 0.62]  # their mean is 0.5


def test_mean_takes_the_closest_week(load):
    assert chosen(load(spring(WEEKS, 0.5, method="mean"))) == (["2030-03-22"], [1])


def test_mean_and_min_keep_the_mean_and_break_ties_for_the_earlier_week(load):
    starts, weights = chosen(load(spring(WEEKS, 0.5, method="mean+min")))
    assert starts == ["2030-03-08", "2030-03-15"]
    assert weights == pytest.approx([8 / 9, 1 / 9])


@pytest.mark.parametrize("last_day", [0, 0.4, 1])
def test_weeks_that_cannot_give_the_mean_leave_the_closest_one(load, last_day):
    assert chosen(load(spring([0.4] * 13, last_day, method="mean+min"))) == (["2030-03-01"], [1])


def test_seasons_come_in_the_order_of_the_data_and_weigh_their_hours():
    window = {"time.data": {"start": "2018-07-01", "end": "2019-07-01"}}
    horizon = load_case(CASES / "offshore.yaml", variants=["mean-groups"], overrides=window).horizon
    assert horizon.groups.names == ("jun-aug", "sep-nov", "dec-feb", "mar-may")
    assert horizon.scenarios.weight * 365 == pytest.approx([92, 91, 90, 92])


def test_on_real_wind_mean_and_min_keep_the_mean_after_the_power_curve():
    full, weeks = (load_case(CASES / "offshore.yaml", variants=["1x5", *more]) for more in ([], ["mean+min-fan"]))
    assert (len(weeks.horizon.steps), weeks.horizon.groups.is_fan.tolist()) == (8 * 168, [True])
    kept = np.average(weeks.profiles["wind"], weights=weeks.horizon.hours_per_year)
    assert kept == pytest.approx(full.profiles["wind"].mean())


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            {"series.b": {"start": "2030-03-01", "step": "1y", "values": [1]}, "loads.town.demand": "b"},
            "exactly one series",
        ),
        ({"time.data.end": "2030-03-04"}, "no whole 1w of mar-may"),
        ({"time.data.end": "2030-07-01"}, "no value for 2030-06-01"),
        ({"time.select.count": 3}, "1 in all"),
    ],
)
def test_an_impossible_selection_is_explained(problems, overrides, words):
    assert words in problems(spring(WEEKS, 0.5, method="mean"), overrides=overrides)[0].message
