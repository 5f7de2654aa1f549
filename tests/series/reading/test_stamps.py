"""The ways to write a time."""

import pytest

# Each pair is 23:00 on 13 January 2030, UTC, and the hour after.
SPELLINGS = [
    ("time", "2030-01-13T23:00:00Z", "2030-01-14T00:00:00Z"),
    ("time", "2030-01-13 23:00:00.000", "2030-01-13 23:59:59.999"),
    ("time", "2030-01-13 23:00", "2030-01-14"),
    ("time", "2030-01-14T00:00+01:00", "2030-01-14T02:00:00+0200"),
    ("time", "2030-01-13 22:00-01:00", "2030-01-13 23:00-01:00"),
    ("time", "2030-01-14 00:00 CET", "2030-01-14 00:00 UTC"),
    ("time", "2030/1/13 23:00", "2030/1/14 0:00"),
    ("time", "13.01.2030 23:00", "14.01.2030 00:00"),
    ("time", "13/01/30 23.00", "14/01/30 00.00"),
    ("time", "1/13/2030 11:00 PM", "1/14/2030 12:00 AM"),
    ("time", "13-Jan-2030 23:00", "14-Jan-2030 00:00"),
    ("time", "Sun, Jan 13, 2030 11:00 PM", "Mon, Jan 14, 2030 12:00 AM"),
    ("time", "20300113:2300", "20300114:0000"),
    ("time", "2030011323", "2030011400"),
    ("time", "13.01.2030 23:00 - 14.01.2030 00:00", "14.01.2030 00:00 - 14.01.2030 01:00"),
    ("time", "2030-01-13T23:00Z/2030-01-14T00:00Z", "2030-01-14T00:00Z/2030-01-14T01:00Z"),
    ("time", "2030-01-13 23:00-00:00", "2030-01-14 00:00-01:00"),
    ("date", "47496.95833", "47497"),
    ("timestamp", "1894575600", "1894579200"),
    ("timestamp", "1894575600000", "1894579200000"),
    ("date;time", "13.01.2030;23:00", "14.01.2030;00:00"),
    ("date;hours", "13.01.2030;23 - 00", "14.01.2030;00 - 01"),
    ("date;hour", "2030-01-13;23", "2030-01-14;0"),
    ("date;from;to", "13.01.2030;23:00;00:00", "14.01.2030;00:00;01:00"),
    ("Year;Month;Day;Hour;Minute", "2030;1;13;23;0", "2030;1;14;0;0"),
    ("YEAR;MO;DY;HR", "2030;1;13;23", "2030;1;14;0"),
    ("to;from", "2030-01-14 00:00;2030-01-13 23:00", "2030-01-14 01:00;2030-01-14 00:00"),
    ("HourDK;HourUTC", "2030-01-14 00:00;2030-01-13 23:00", "2030-01-14 01:00;2030-01-14 00:00"),
    ("Interval end", "2030-01-14 00:00", "2030-01-14 01:00"),
    ("Time (UTC+1)", "2030-01-14 00:00", "2030-01-14 01:00"),
    ("MTU (CET/CEST)", "2030-01-14 00:00", "2030-01-14 01:00"),
]


@pytest.mark.parametrize(("header", "first", "second"), SPELLINGS)
def test_spellings(read, edges, header, first, second):
    column = read(f"{header};load\n{first};5\n{second};7\n")
    assert edges(column) == ["2030-01-13 23:00", "2030-01-14 00:00", "2030-01-14 01:00"]
    assert column.values.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,hour", "2030-01-{day},{hour}"),
        ("date,slot", "2030-01-{day},{hour}"),
        ("time", "2030-01-{day} {hour:02}:00"),
        ("year,month,day,hour", "2030,1,{day},{hour}"),
    ],
)
def test_hours_1_to_24_end_their_interval(read, edges, header, row):
    rows = [row.format(day=day, hour=hour) + f",{hour / 2}\n" for day in (13, 14) for hour in range(1, 25)]
    column = read(f"{header},load\n" + "".join(rows))
    assert edges(column)[::24] == ["2030-01-13 00:00", "2030-01-14 00:00", "2030-01-15 00:00"]
    assert column.values[0] == 0.5


def test_day_and_month_order_is_not_guessed(read, refusal, edges):
    content = "time,load\n01/02/2020 00:00,1\n01/02/2020 01:00,2\n"
    assert "data.csv:2: '01/02/2020 00:00'" in refusal(content)
    assert "`date_order`" in refusal(content)
    assert edges(read(content, date_order="day-first"))[0] == "2020-02-01 00:00"
    assert edges(read(content, date_order="month-first"))[0] == "2020-01-02 00:00"
    assert edges(read(content.replace("/", ".")))[0] == "2020-02-01 00:00"


def test_time_column_chooses(read, edges):
    content = "made,valid,load\n2030-01-01 00:00,2030-01-02 00:00,1\n2030-01-01 01:00,2030-01-02 01:00,2\n"
    assert edges(read(content, time_column="Valid"))[0] == "2030-01-02 00:00"


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("2030-02-28 00:00", "2030-02-29 00:00", "data.csv:3: '2030-02-29 00:00' is not a date"),
        ("2030-02-28 00:00", "2030-02-28 31:00", "data.csv:3: '2030-02-28 31:00' is not a date"),
        ("13/01/2030", "01/14/2030", "opposite orders"),
        ("30-01-13", "30-01-14", "four digits"),
        ("2030-01-13 00:00+01:00", "2030-01-13 01:00", "`timezone`"),
    ],
)
def test_refusals(refusal, first, second, expected):
    assert expected in refusal(f"time,load\n{first},1\n{second},2\n")
