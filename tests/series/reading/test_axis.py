"""Order, steps, gaps, daylight saving and typical years."""

from datetime import datetime, timedelta

import numpy as np
import pytest


def on_day(day, clocks, values=None):
    values = range(1, len(clocks) + 1) if values is None else values
    return "time,load\n" + "".join(f"{day} {clock},{value}\n" for clock, value in zip(clocks, values, strict=True))


def at_minutes(minutes):
    return on_day("2030-01-01", [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes])


@pytest.mark.parametrize("step", [5, 15, 30, 60])
def test_steps(read, step):
    assert np.diff(read(at_minutes([0, step, 2 * step])).edges).tolist() == [60 * step] * 3


@pytest.mark.parametrize(
    ("minutes", "lengths"),
    [
        ([0, 60, 120, 135, 150, 165], [60, 60, 15, 15, 15, 15]),
        ([0, 15, 30, 45, 60, 120, 180], [15, 15, 15, 15, 60, 60, 60]),
    ],
)
def test_a_change_of_step_is_no_gap(read, minutes, lengths):
    column = read(at_minutes(minutes))
    assert (np.diff(column.edges) / 60).tolist() == lengths
    assert not np.isnan(column.values).any()


def test_absent_rows_are_one_gap(read):
    column = read(at_minutes([0, 15, 30, 90, 105]))
    assert (np.diff(column.edges) / 60).tolist() == [15, 15, 15, 45, 15, 15]
    np.testing.assert_equal(column.values, [1, 2, 3, np.nan, 4, 5])
    assert column.rows.tolist() == [2, 3, 4, 0, 5, 6]


def test_every_other_hour_absent(read):
    assert np.isnan(read(at_minutes([0, 60, 180, 300, 420, 540])).values).sum() == 4


def test_months(read, edges):
    column = read("month,load\n2028-01-01,1\n2028-02-01,2\n2028-03-01,3\n")
    assert edges(column) == [f"2028-0{month}-01 00:00" for month in (1, 2, 3, 4)]


def test_leap_day(read, edges):
    assert edges(read("day,load\n2028-02-28,1\n2028-02-29,2\n"))[-1] == "2028-03-01 00:00"


def test_any_order(read):
    assert read(at_minutes([120, 60, 0])).values.tolist() == [3, 2, 1]
    assert read(at_minutes([60, 120, 0])).rows.tolist() == [4, 2, 3]


def test_duplicates_are_named(refusal):
    message = refusal(at_minutes([0, 60, 60, 120]))
    assert "data.csv:4: The time 2030-01-01 01:00 is a duplicate of row 3" in message
    assert "`timezone`" in message


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_doubled_autumn_hour(read, edges, newest_first):
    order = slice(None, None, -1 if newest_first else 1)
    content = on_day("2030-10-27", ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][order], range(6)[order])
    column = read(content, timezone="Europe/Oslo")
    assert column.values.tolist() == [0, 1, 2, 3, 4, 5]
    assert edges(column)[::6] == ["2030-10-26 23:30", "2030-10-27 02:30"]


def test_the_skipped_spring_hour(read, edges):
    hours = ["01:00", "02:00", "03:00"]
    for content in (on_day("2030-03-31", hours[::2]), on_day("2030-03-31", hours, [1, "", 2])):
        column = read(content, timezone="europe/oslo")
        assert edges(column) == ["2030-03-31 00:00", "2030-03-31 01:00", "2030-03-31 02:00"]
        assert column.values.tolist() == [1, 2]
        assert not column.warnings


@pytest.mark.parametrize(
    ("days", "start"),
    [({"2030-03-30": 24, "2030-03-31": 23}, "2030-03-29 23:00"), ({"2030-10-27": 25}, "2030-10-26 22:00")],
)
def test_numbered_hours_of_short_and_long_days(read, edges, days, start):
    rows = [f"{day},{hour},7\n" for day, count in days.items() for hour in range(1, count + 1)]
    column = read("date,hour,load\n" + "".join(rows), timezone="Europe/Madrid")
    assert edges(column)[0] == start
    assert np.diff(column.edges).tolist() == [3600] * len(rows)


def test_unknown_zone(refusal):
    assert "Did you mean 'Europe/Oslo'?" in refusal(at_minutes([0, 60]), timezone="Oslo")


HOURS = [(datetime(2029, 1, 1) + timedelta(hours=hour), hour + 0.5) for hour in range(8760)]
TYPICAL_YEARS = {
    "bare": "".join(f"{value}\n" for _, value in HOURS),
    "bare with decimal commas": "load\n" + "".join(f"{value}\n".replace(".", ",") for _, value in HOURS),
    "bare with a unit": "load\n-\n" + "".join(f"{value}\n" for _, value in HOURS),
    "numbered": "hour,load\n" + "".join(f"{int(value) + 1},{value}\n" for _, value in HOURS),
    "no year": "month,day,hour,load\n" + "".join(f"{t.month},{t.day},{t.hour},{value}\n" for t, value in HOURS),
    "mixed years": "time,load\n" + "".join(f"{2005 + t.month % 5}{t:%m%d:%H%M},{value}\n" for t, value in HOURS),
}


@pytest.mark.parametrize("form", TYPICAL_YEARS)
def test_a_typical_year_is_laid_on_the_calendar(read, edges, form):
    column = read(TYPICAL_YEARS[form])
    assert column.typical
    laid = column.on_years(2031, 2032)
    year = [value for _, value in HOURS]
    assert laid.values.tolist() == year + year[: 59 * 24] + year[58 * 24 :]
    assert edges(laid)[0] == "2031-01-01 00:00"
    assert set(np.diff(laid.edges)) == {3600}
    assert not laid.typical


def test_a_typical_year_in_local_time_wraps_around(read, edges):
    laid = read(TYPICAL_YEARS["bare"], timezone="Europe/Oslo").on_years(2030, 2030)
    assert edges(laid)[::8760] == ["2030-01-01 00:00", "2031-01-01 00:00"]
    assert laid.values[[0, -1]].tolist() == [1.5, 0.5]


def test_an_empty_line_in_a_bare_column_is_a_gap(read):
    assert np.isnan(read(TYPICAL_YEARS["bare"].replace("\n5.5\n", "\n\n")).values[5])
    assert np.isnan(read("load\n\n" + "1.5\n" * 8759).values[0])


def test_gaps_at_the_ends_of_a_bare_column(read):
    values = read("load\nn/a\n" + "1.5\n" * 8758 + "NaN\n").values
    assert np.flatnonzero(np.isnan(values)).tolist() == [0, 8759]


def test_a_bare_column_of_another_length(refusal):
    assert "8,760 hours of a year, but it has 3 rows" in refusal("load\n1\n2\n3\n")


def test_a_comma_between_whole_numbers(read, refusal):
    rows = "".join(f"{hour},5\n" for hour in range(8760))
    assert read("Load of the town\nhour,load\n" + rows).values[1] == 5
    assert "`decimal`" in refusal(rows.replace("0,5\n", "7,5\n", 1))
    assert read(rows, decimal=",").values[1] == 1.5
