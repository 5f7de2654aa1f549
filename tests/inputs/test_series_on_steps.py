import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli.series.timeseries import TimeSeries
from tests.support.cases import hourly, plant, site


def using(series, **time):
    return site("s", series={"s": series}, storages={"tank": plant()}, time=time)


def write_csv(folder, rows, name="load.csv"):
    (folder / name).write_text("time,mw\n" + "".join(f"{time},{value}\n" for time, value in rows))
    return {"file": name, "column": "mw"}


@given(
    st.lists(st.tuples(st.integers(1, 5), st.integers(-9, 9)), min_size=1, max_size=8),
    st.integers(-2, 20),
    st.integers(1, 9),
)
def test_a_step_takes_the_time_weighted_mean(pieces, start, length):
    lengths, values = np.array(pieces).T
    by_second = np.repeat(values, lengths)
    inside = start >= 0 and start + length <= len(by_second)
    series = TimeSeries(np.append(0, lengths.cumsum()), values.astype(float))
    expected = by_second[start : start + length].mean() if inside else np.nan
    assert series.means(np.array([start]), np.array([length]))[0] == pytest.approx(expected, nan_ok=True)


def test_a_tabulated_curve_is_linear_inside_zero_outside_and_then_scaled(load):
    curve = {"power_curve": {"speed": [3, 5, 25], "output": [100, 400, 400]}, "scale": 2}
    assert load(using(hourly([2.9, 3, 4, 25, 25.1]) | curve)).profiles["s"].tolist() == [0, 0.5, 1.25, 2, 0]


def test_a_cubic_curve_applies_before_averaging(load):
    series = hourly([2.9, 3, 6, 12, 24.9, 25]) | {"power_curve": {"cut_in": 3, "rated": 12, "cut_out": 25}}
    assert load(using(series, step="2h")).profiles["s"].tolist() == [1 / 128, 9 / 16, 1 / 2]


@pytest.mark.parametrize(("fill", "expected"), [("interpolate", [3, 5]), ("previous", [1, 1]), (0, [0, 0])])
def test_fill_closes_absent_rows(load, tmp_path, fill, expected):
    series = write_csv(
        tmp_path,
        [(f"2030-01-01 0{hour}:00", value) for hour, value in [(0, 1), (1, 1), (4, 7), (5, 7), (6, 7)]],
    )
    assert load(using(series | {"fill": fill})).profiles["s"].tolist() == [1, 1, *expected, 7, 7, 7]


def test_a_gap_is_an_error_only_where_the_model_uses_it(load, problems, tmp_path):
    series = write_csv(tmp_path, [(f"2030-01-01 0{hour}:00", value) for hour, value in enumerate([1, 2, "", 4])])
    assert load(using(series, data={"end": "2030-01-01 02:00"})).profiles["s"].tolist() == [1, 2]
    assert "no value for 2030-01-01 02:00 (line 4)" in problems(using(series))[0].message


def test_a_year_mismatch_names_file_column_and_time_even_with_fill(problems, tmp_path):
    series = write_csv(tmp_path, [("2030-01-01 00:00", 1), ("2030-01-01 01:00", 1)]) | {"fill": 0}
    (problem,) = problems(using(series, data={"start": "2031-01-01", "end": "2031-01-02"}))
    assert all(part in problem.message for part in ("load.csv", "'mw'", "no value for 2031-01-01 00:00"))


def test_a_negative_wind_speed_is_a_gap_and_not_a_calm(problems):
    series = hourly([5, -999]) | {"power_curve": {"cut_in": 3, "rated": 12, "cut_out": 25}}
    assert "no value for 2030-01-01 01:00" in problems(using(series))[0].message


@pytest.mark.parametrize("day", ["2030-03-30", "2030-10-26"])
def test_local_time_gives_the_result_of_its_utc_copy(load, tmp_path, day):
    times = pd.date_range(day, periods=72, freq="h", tz="UTC")
    utc, local = (
        load(
            using(
                write_csv(tmp_path, zip(times.tz_convert(zone).tz_localize(None), range(72), strict=True))
                | {"timezone": zone}
            )
        )
        for zone in ("UTC", "Europe/Oslo")
    )
    assert local.profiles["s"].tolist() == utc.profiles["s"].tolist() == list(range(72))
    assert local.horizon.steps.start.tolist() == utc.horizon.steps.start.tolist()


def test_the_order_of_rows_and_columns_changes_nothing(load, tmp_path):
    (tmp_path / "load.csv").write_text(
        "other,mw,time\n9,3,2030-01-01 02:00\n9,1,2030-01-01 00:00\n9,2,2030-01-01 01:00\n"
    )
    assert load(using({"file": "load.csv", "column": "mw"})).profiles["s"].tolist() == [1, 2, 3]


def test_a_backslash_path_works_and_a_misspelt_one_gets_a_suggestion(load, problems, tmp_path):
    (tmp_path / "data").mkdir()
    write_csv(tmp_path, [("2030-01-01 00:00", 1), ("2030-01-01 01:00", 2)], "data/load.csv")
    assert load(using({"file": "data\\load.csv"})).profiles["s"].tolist() == [1, 2]
    assert "Did you mean 'load.csv'?" in problems(using({"file": "data/lod.csv"}))[0].message


def test_a_bare_year_is_laid_on_the_years_of_the_case(load, tmp_path):
    (tmp_path / "year.csv").write_text("mw\n" + "\n".join(map(str, range(8760))))
    window = {"start": "2034-12-31 23:00", "end": "2035-01-01 02:00"}
    assert load(using({"file": "year.csv"}, data=window)).profiles["s"].tolist() == [8759, 0, 1]


@pytest.mark.parametrize(("value", "words"), [(45, "scale: 0.01"), (-5, "missing data")])
def test_an_impossible_availability_is_named_with_its_row_and_time(problems, tmp_path, value, words):
    series = write_csv(tmp_path, [("2030-01-01 00:00", 0.5), ("2030-01-01 01:00", value)])
    (problem,) = problems(site(series={"s": series}, generators={"wind": plant(availability="s")}))
    assert all(part in problem.message for part in (f"{value} at 2030-01-01 01:00", "load.csv, line 3", words))
