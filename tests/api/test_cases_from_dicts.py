"""A dict with pandas series is the case that a file with the same numbers would be."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli import InputError, load_case, solve, write_result
from tests.support.cases import CASES, START, hourly, plant, site


def timed(values, freq="h", start=START, **keys):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq, **keys))


def town(demand, **sections):
    return site(demand, generators={"gas": plant(marginal_cost=2)}, **sections)


def demand_of(case):
    return case.per_step(case.spec.loads["town"].demand).tolist()


DEMAND = timed([3, 5])


@pytest.mark.parametrize(
    "case",
    [
        town(DEMAND),
        town(DEMAND[::-1]),
        town(DEMAND.astype("Int64")),
        town(DEMAND.to_period()),
        town(xr.DataArray(DEMAND)),
        town({"series": DEMAND / 2, "scale": np.int64(2)}),
        town({"by_node": {"main": DEMAND}}),
        town("load", series={"load": DEMAND}),
        town("load") | {"series": DEMAND.to_frame("load")},
        town("load", series={"load": {"values": DEMAND / 2, "scale": 2}}),
        town("load", series={"load": {"values": timed([1, 2, 2, 3], "30min"), "amounts": True}}),
        town(timed([3, 5], start="2030-01-01 01:00", tz="Europe/Oslo"), time={"data": {"start": pd.Timestamp(START)}}),
        town(timed([2, 4, 5, 5], "30min"), time={"step": pd.Timedelta(hours=1)}),
    ],
)
def test_a_series_may_be_given_in_many_ways(case):
    assert demand_of(pickle.loads(pickle.dumps(load_case(case)))) == [3, 5]


@given(st.lists(st.floats(0, 99), min_size=2, max_size=8), st.sampled_from(["15min", "1h", "6h"]))
def test_it_is_the_series_that_values_and_start_give(values, step):
    time = {"step": "15min"}
    written = load_case(town("load", series={"load": hourly(values, step)}, time=time))
    assert demand_of(load_case(town(timed(values, step), time=time))) == demand_of(written)


def test_months_and_days_of_changing_clocks_keep_their_lengths():
    months = load_case(town(timed([1, 2, 3], "MS"), time={"step": "1d"}))
    assert demand_of(months) == [1] * 31 + [2] * 28 + [3] * 31
    days = load_case(town(timed([1, 2, 3], "D", "2030-03-30", tz="Europe/Oslo")))
    assert demand_of(days) == [1] * 24 + [2] * 23 + [3] * 24


@pytest.mark.parametrize("holed", [timed([1, 2, 3, None, 5]), timed([1, 2, 3, None, 5]).dropna()])
def test_a_missing_value_or_time_is_a_gap(holed):
    with pytest.raises(InputError, match=r"series\.load: This series has no value for 2030-01-01 03:00"):
        load_case(town("load", series={"load": holed}))
    filled = load_case(town("load", series={"load": holed}), overrides={"series.load.fill": "interpolate"})
    assert demand_of(filled) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("case", "key", "words"),
    [
        (town(pd.Series([3, 5])), "loads.town.demand", "its index holds times"),
        (town("load", series={"load": pd.Series([3, 5])}), "series.load", "its index holds times"),
        (town(pd.concat([DEMAND, DEMAND])), "loads.town.demand", "2030-01-01 00:00 (UTC) twice"),
        (town(timed([3, "n/a"])), "loads.town.demand", "'n/a' at 2030-01-01 01:00"),
        (town(timed([3, np.inf])), "loads.town.demand", "finite number"),
        (town(1, economics={"discount_rate": DEMAND}), "economics.discount_rate", "the pandas series given here"),
        (town(DEMAND[:0]), "loads.town.demand", "empty"),
        (town(timed([1, 2, 3], "ME")), "loads.town.demand", "ends of its periods"),
        (town("load", series={"load": {"values": DEMAND, "timezone": "CET"}}), "series.load", "tz_localize"),
        (town("load", series={"load": {"file": DEMAND}}), "series.load", "under 'values'"),
        (town(1, buses={"el": {"unti": "MWh"}}), "buses.el.unti", "Did you mean 'unit'?"),
    ],
)
def test_a_fault_names_its_key(case, key, words):
    with pytest.raises(InputError) as refusal:
        load_case(case)
    assert [(each.key, words in each.message) for each in refusal.value.problems] == [(key, True)]


def test_a_dict_that_holds_itself_is_refused():
    case = town(1)
    case["name"] = case
    with pytest.raises(InputError, match="hold itself"):
        load_case(case)


def test_neither_the_dict_nor_the_case_changes_the_other():
    content = town(demand := timed([3.0, 5.0]))
    case = load_case(content)
    demand.iloc[0] = 99
    assert (demand_of(case), "series" in content) == ([3, 5], False)


def test_a_series_replaces_the_data_of_a_case_file():
    calm = timed(np.zeros(800), "D", "2017-01-01")
    case = load_case(CASES / "offshore.yaml", overrides={"series.wind": calm})
    assert case.profiles["wind"].max() == 0


def test_beside_a_start_a_series_gives_only_its_values():
    case = load_case(town([1, 1]), overrides={"series.demand.values": timed([3, 5], "D", "1999-01-01")})
    assert demand_of(case) == [3, 5]


def test_the_result_is_written_verified_reported_and_exported(hyopt):
    result = solve(load_case(town(DEMAND)))
    assert (result.objective, result.name) == (pytest.approx(2 * (3 + 5)), "case")
    write_result(result, "r.nc")
    commands = [("verify", "r.nc"), ("report", "r.nc"), ("export", "r.nc", "-o", "r.xlsx")]
    assert [hyopt(*words).exit_code for words in commands] == [0, 0, 0]
