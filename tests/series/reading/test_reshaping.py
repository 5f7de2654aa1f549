"""Long tables, rows for each day, and files without stamps."""

from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest

LONG = "time,area,kind,load\n" + "".join(
    f"2030-01-14 0{hour}:00,{area},{kind},{hour + 10 * int(area) + 100 * len(kind)}\n"
    for hour in range(3)
    for area in ("01", "02")
    for kind in ("real", "guess")
)


def test_where_takes_several_columns_and_numbers(read):
    assert read(LONG, where=(("Area", "2"), ("kind", "REAL"))).values.tolist() == [420, 421, 422]


def test_where_takes_a_stray_spelling_but_no_other_label(read):
    rows = [f"2030-01-14 0{hour}:00,{name},{hour}\n" for hour, name in enumerate(["North", "NORTH ", "North", "North"])]
    rows += [f"2030-01-14 0{hour}:00,north,9\n" for hour in range(4)]
    assert read("time,name,load\n" + "".join(rows), where=(("name", "North"),)).values.tolist() == [0, 1, 2, 3]


def test_the_advice_names_every_column_that_it_takes(refusal):
    assert "`where: {kind: real, area: 01}`" in refusal(LONG, "load")
    assert "`where: {area: 01}`" in refusal(LONG, "load", where=(("kind", "real"),))


def test_places_that_overlap_only_in_part(refusal):
    rows = [*((hour, "A") for hour in range(20)), (3, "B"), (4, "B")]
    assert "name: A" in refusal("time,name,load\n" + "".join(f"2030-01-14 {hour}:00,{name},1\n" for hour, name in rows))


def test_a_flag_on_the_doubled_hour_is_no_place(refusal):
    rows = zip((1, 2, 2, 3), "NNYN", strict=True)
    message = refusal("time,DSTFlag,load\n" + "".join(f"2030-10-27 0{hour}:00,{flag},1\n" for hour, flag in rows))
    assert "`timezone`" in message
    assert "where" not in message


def day_rows(names, days, before="date", lead=""):
    counts = np.cumsum([0, *days.values()])
    lines = [
        ",".join([lead + day, *map(str, range(first, stop)), *[""] * (len(names) - stop + first)])
        for day, first, stop in zip(days, counts, counts[1:], strict=False)
    ]
    return ",".join([before, *names]) + "\n" + "\n".join(lines)


HALVES = [f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(49)]
HEADERS = {
    "numbers": [str(hour) for hour in range(1, 25)],
    "from zero": [f"Hour {hour}" for hour in range(24)],
    "hour ending": [f"HE{hour:02}" for hour in range(1, 25)],
    "periods": [f"P{period}" for period in range(1, 49)],
    "starts": HALVES[:-1],
    "ends": HALVES[1:],
    "intervals": [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
}


@pytest.mark.parametrize("header", HEADERS)
def test_a_row_for_each_day(read, edges, header):
    count = len(HEADERS[header])
    column = read(day_rows(HEADERS[header], {"14/01/2030": count, "15/01/2030": count}, "meter,date", "4711,"))
    assert column.values.tolist() == list(range(2 * count))
    assert edges(column)[::count] == [f"2030-01-{day} 00:00" for day in (14, 15, 16)]
    assert column.rows[[0, -1]].tolist() == [2, 3]
    assert not column.warnings


@pytest.mark.parametrize("days", [{"2030-03-31": 23, "2030-04-01": 24}, {"2030-10-26": 24, "2030-10-27": 25}])
def test_short_and_long_days(read, days):
    column = read(day_rows([f"h{hour}" for hour in range(1, 26)], days), timezone="Europe/Rome")
    assert column.values.tolist() == list(range(sum(days.values())))
    assert set(np.diff(column.edges)) == {3600}


def test_day_rows_of_one_channel_in_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["channel", "date", *range(1, 25), "Total"])
    for day in (14, 15):
        book.active.append(["import", datetime(2030, 1, day), *[1.234] * 24, 99])
        book.active.append(["export", datetime(2030, 1, day), *[5] * 24, 99])
    book.save(tmp_path / "meter.xlsx")
    assert read(tmp_path / "meter.xlsx", where=(("channel", "import"),)).values.tolist() == [1.234] * 48


def test_24_places_are_not_hours_in_silence(read, warned):
    content = day_rows([f"station {n}" for n in range(1, 25)], {"2030-01-14": 24, "2030-01-15": 24})
    assert "`column`" in warned(read(content))
    assert read(content, "station 3").values.tolist() == [2, 26]


@pytest.mark.parametrize(("count", "minutes"), [(365, 1440), (2920, 180), (17568, 30), (35040, 15)])
def test_any_whole_number_of_steps_a_year(read, warned, count, minutes):
    column = read("load\n" + "1.5\n" * count)
    assert column.typical
    assert np.diff(column.edges).tolist() == [60 * minutes] * (365 * 1440 // minutes)
    assert "`step" in warned(column)


def test_two_header_rows_without_stamps(read):
    assert read("speed,speed\n10,80\n" + "5,6\n" * 8760, "speed 80").values.tolist() == [6] * 8760


def test_start_and_step_date_a_file(read, edges):
    def first(start, **options):
        return edges(read("load\n1\n2\n", start=start, step=900, **options))[::2]

    assert first(datetime(2030, 7, 1)) == ["2030-07-01 00:00", "2030-07-01 00:30"]
    assert first(datetime(2030, 7, 1), timezone="Europe/Oslo")[0] == "2030-06-30 22:00"
    assert first(datetime(2030, 7, 1, tzinfo=UTC), timezone="Europe/Oslo")[0] == "2030-07-01 00:00"


def test_gaps_keep_their_place_without_stamps(read, warned):
    start = datetime(2030, 1, 1)
    np.testing.assert_equal(
        read("load\nXX\n1\n\n2\n3\n", start=start, missing=("XX",)).values, [np.nan, 1, np.nan, 2, 3]
    )
    assert "Row 3" in warned(read("a,b\n1,2\n,\n3,4\n5,6\n", "a", start=start))


def test_start_and_step_do_not_move_stamps(read, refusal):
    content = "time,load\n2030-01-14 00:00,1\n2030-01-14 01:00,2\n"
    assert "`time.data.start`" in refusal(content, start=datetime(2031, 1, 1))
    assert "`time.step`" in refusal(content, step=900)
    assert len(read(content, start=datetime(2030, 1, 14), step=3600).values) == 2
