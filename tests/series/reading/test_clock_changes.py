"""Stamps that mark ends, numbered periods, and the days on which clocks change."""

from datetime import datetime, timedelta

import numpy as np
import pytest


def unbroken(column, edges, start, minutes):
    """Whether the rows follow one another from `start`, in the order of their values."""
    return (edges(column)[0], set(np.diff(column.edges) / 60), column.values.tolist(), column.warnings) == (
        start,
        {minutes},
        list(range(len(column.values))),
        [],
    )


def numbered(header, cells):
    return f"{header},load\n" + "".join(f"{cell},{n}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize("name", ["SETTLEMENT_PERIOD", "Trading period", "HH", "n"])
@pytest.mark.parametrize(
    ("days", "start", "minutes"),
    [
        ({"2030-03-30": 48, "2030-03-31": 46, "2030-04-01": 48}, "2030-03-30 00:00", 30),
        ({"2030-10-27": 50, "2030-10-28": 48}, "2030-10-26 23:00", 30),
        ({"2030-03-31": 92, "2030-04-01": 96}, "2030-03-31 00:00", 15),
        ({"2030-10-26": 96, "2030-10-27": 100}, "2030-10-25 23:00", 15),
    ],
)
def test_periods_count_from_local_midnight(read, edges, name, days, start, minutes):
    content = numbered(f"date,{name}", [f"{day},{n + 1}" for day, count in days.items() for n in range(count)])
    assert unbroken(read(content, timezone="Europe/London"), edges, start, minutes)


def test_periods_of_part_of_a_day(read, edges):
    content = numbered("day,period", [f"20301027,{n}" for n in range(1, 9)])
    assert unbroken(read(content, timezone="Europe/London", step=1800), edges, "2030-10-26 23:00", 30)


def test_a_damaged_period_is_named_by_its_row(refusal):
    cells = [f"2030-01-{day},{n}" for day in (14, 15) for n in range(1, 49)]
    assert "data.csv:7: " in refusal(numbered("date,period", cells).replace("14,6,", "14,six,"))


def test_quarters_within_hours(read, edges):
    cells = [f"11/03/2030,{hour},{quarter}" for hour in (1, 2, 2, 3) for quarter in (1, 2, 3, 4)]
    content = numbered("Delivery Date,Delivery Hour,Delivery Interval", cells)
    assert unbroken(read(content, timezone="America/Chicago", date_order="month-first"), edges, "2030-11-03 05:00", 15)


@pytest.mark.parametrize(
    "twins",
    [
        ("02:00", "02:00"),
        ("02:00", "02:00 DST"),
        ("02:00", "02:00*"),
        ("2A:00", "2B:00"),
        ("02:00 A", "02:00 B"),
        ("02", "02X"),
        ("02:00 (CEST)", "02:00 (CET)"),
    ],
)
@pytest.mark.parametrize("header", ["time", "date,hour"])
def test_markers_on_the_doubled_hour(read, edges, header, twins):
    clocks = ("01:00", *twins, "03:00")
    content = numbered(header, [f"2030-10-27{' ' if header == 'time' else ','}{clock}" for clock in clocks])
    assert unbroken(read(content, timezone="Europe/Oslo"), edges, "2030-10-26 23:00", 60)


def test_a_morning_is_no_marker(refusal):
    assert "not a date" in refusal(numbered("time", ["2030-10-27 12:00a", "2030-10-27 1:00a"]))


@pytest.mark.parametrize(
    ("day", "ends", "start"),
    [
        ("2030-03-10", [1, 2, 4, 5], "2030-03-10 06:00"),  # the start by the clock, plus an hour
        ("2030-03-10", [1, 3, 4, 5], "2030-03-10 06:00"),  # the end by the clock
        ("2030-11-03", [1, 2, 2, 3], "2030-11-03 05:00"),
        ("2030-11-03", [1, 1, 2, 3], "2030-11-03 05:00"),
    ],
)
@pytest.mark.parametrize("form", ["{} {:02}:00", "{},{}"])
def test_ends_on_the_days_of_change(read, edges, form, day, ends, start):
    content = numbered("date,hour" if "," in form else "time", [form.format(day, end) for end in ends])
    assert unbroken(read(content, timezone="America/Chicago", stamps="end"), edges, start, 60)


def test_days_that_always_have_24_hours(read, edges, warned):
    def day(date):
        return read(numbered("date,time", [f"{date},{hour:02}:00" for hour in range(5)]), timezone="Europe/Paris")

    assert day("2030-03-31").values.tolist() == [0, 1, 3, 4]
    assert "`daylight_saving: true`" in warned(day("2030-03-31"))
    np.testing.assert_equal(day("2030-10-27").values, [0, 1, 2, np.nan, 3, 4])


def test_an_hour_25_that_may_be_the_doubled_one(read, warned):
    days = {"2030-03-10": [1, 2, *range(4, 25)], "2030-11-03": range(1, 26)}
    content = numbered("date,HE", [f"{day},{hour}" for day, hours in days.items() for hour in hours])
    assert "2030-11-03 are counted from midnight" in warned(read(content, timezone="US/Pacific"))


def test_a_day_that_closes_with_its_own_midnight(read, edges):
    cells = [f"2030-01-{day},{hour % 24:02}:00" for day in (14, 15) for hour in range(1, 25)]
    assert unbroken(read(numbered("date,time", cells)), edges, "2030-01-14 00:00", 60)


def test_the_middle_of_each_hour(read, edges):
    content = numbered("time", [f"2030-01-14 0{hour}:30" for hour in range(3)])
    assert unbroken(read(content, stamps="middle"), edges, "2030-01-14 00:00", 60)


def test_months_that_are_stamped_at_their_end(read, edges):
    column = read(numbered("time", ["2030-02-01", "2030-03-01", "2030-04-01"]), stamps="end")
    assert edges(column) == [f"2030-0{month}-01 00:00" for month in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("header", "form"),
    [("start,end", "{0} {1}:00,{0} {2}:00"), ("time", "{0} {1}:00 - {0} {2}:00"), ("date,time", "{0},{1}:00-{2}:00")],
)
def test_no_key_shifts_a_file_that_gives_both_ends(read, edges, warned, header, form):
    column = read(numbered(header, [form.format("2030-01-14", hour, hour + 1) for hour in (10, 11, 12)]), stamps="end")
    assert edges(column)[0] == "2030-01-14 10:00"
    assert "is ignored" in warned(column)


@pytest.mark.parametrize(
    "form",
    [
        "%m/%d  %H:%M:%S",
        "%d.%m. %H:%M",
        "%d-%b %H:%M",
        '"%b %d, %I:%M %p"',
        "%m-%dT%H:%M",
        "%d %B %H.%M",
        "%m/%d %H",
        "%d %b %H",
        "%d.%m %H%M",
        "%d-%b,%H:%M",
        "%m/%d,%H:%M",
    ],
)
def test_stamps_without_a_year(read, edges, form):
    times = [datetime(2030, 3, 14, 22) + timedelta(hours=hour) for hour in range(4)]
    column = read(numbered("date,time" if ",%H" in form else "time", [time.strftime(form) for time in times]))
    assert column.typical
    assert unbroken(column, edges, "2001-03-14 22:00", 60)
    assert unbroken(column.on_years(2032, 2032), edges, "2032-03-14 22:00", 60)
    np.testing.assert_equal(column.on_years(2031, 2032).values[:6], [0, 1, 2, 3, np.nan, np.nan])


@pytest.mark.parametrize("form", ["{t:%d.%m. %H:%M}", "{year}-{t:%m-%d %H:%M}"])
def test_a_typical_year_that_ends_on_1_january(read, edges, form):
    ends = [datetime(2029, 1, 1) + timedelta(hours=6 * n) for n in range(1, 1461)]
    years = [2005 + (t - timedelta(hours=1)).month % 5 + (t.year - 2029) for t in ends]
    column = read(numbered("time", [form.format(t=t, year=y) for t, y in zip(ends, years, strict=True)]), stamps="end")
    assert column.typical
    assert unbroken(column, edges, "2001-01-01 00:00", 360)
