"""Any table reads back the same in any form, and no damage ends in a traceback."""

import csv
import io
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hyopt_cli.errors import InputError
from hyopt_cli.terminal.series import describe

STAMP_FORMS = [
    (["time"], ["%Y-%m-%d %H:%M"], None),
    (["time"], ["%Y-%m-%dT%H:%M:%S%z"], None),
    (["Zeit"], ["%d.%m.%Y %H:%M"], None),
    (["time"], ["%d/%m/%Y %H:%M:%S"], "day-first"),
    (["time"], ["%m/%d/%Y %I:%M %p"], "month-first"),
    (["date", "time"], ["%Y-%m-%d", "%H:%M"], None),
    (["year", "month", "day", "hour", "minute"], ["%Y", "%m", "%d", "%H", "%M"], None),
]
# The first three lie just before a clock change or a leap day.
STARTS = [(2030, 3, 30, 23), (2030, 10, 26, 23), (2028, 2, 28, 22), (1999, 12, 31, 20)]


@st.composite
def tables(draw):
    """A file's bytes, the options that it needs, and the edges and values that it holds."""
    values = [cents / 100 for cents in draw(st.lists(st.integers(-(10**9), 10**9), min_size=5, max_size=30))]
    step = timedelta(minutes=draw(st.sampled_from([5, 15, 30, 60])))
    start = datetime(*draw(st.sampled_from(STARTS)), tzinfo=UTC)
    times = [start + step * index for index in range(len(values) + 1)]
    zone = draw(st.sampled_from(["UTC", "Europe/Oslo", "America/New_York"]))
    names, layouts, order = draw(st.sampled_from(STAMP_FORMS))
    group, mark = draw(st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]))
    rows = [
        [time.astimezone(ZoneInfo(zone)).strftime(layout) for layout in layouts]
        + [f"{value:,.2f}".translate({ord(","): group, ord("."): mark})]
        for time, value in zip(times, values, strict=False)
    ]
    above = draw(st.sampled_from([[], [["Load of the town"], []], [["# a comment"]], [["Latitude", "58.1"]]]))
    units = draw(st.sampled_from([[], [[""] * len(names) + ["MW"]]]))
    below = draw(st.sampled_from([[], [[], ["Source: the grid company"]]]))
    header = [*names, draw(st.sampled_from(["Tromsø", " TROMSØ "]))]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([*above, header, *units, *rows[:: draw(st.sampled_from([1, -1]))], *below])
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return content, {"timezone": zone, "date_order": order}, [time.timestamp() for time in times], values


@settings(max_examples=150)
@given(tables())
def test_any_table_reads_back_the_same(read, table):
    content, options, edges, values = table
    column = read(content, "Tromsø", **options)
    assert column.edges.tolist() == edges
    assert column.values.tolist() == values


INSERTS = st.sampled_from([b"", b'"', b"\n", b",", b";", b"-", b"9", b"24", b"#", b" ", b"e9"]) | st.binary(max_size=3)


@settings(max_examples=200)
@given(tables(), st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 30), INSERTS), min_size=1, max_size=4))
def test_no_damage_ends_in_a_traceback(read, table, edits):
    content, options, _, _ = table
    for place, length, insert in edits:
        place %= len(content) + 1
        content = content[:place] + insert + content[place + length :]
    with suppress(InputError):
        column = read(content, **options)
        assert (np.diff(column.edges) > 0).all()
        assert len(column.edges) - 1 == len(column.values) == len(column.rows)
        describe(column, 80, unicode=True)
