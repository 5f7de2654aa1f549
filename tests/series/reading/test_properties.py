"""Any table reads back the same in any form, and no damage ends in a traceback."""

import csv
import gzip
import io
import zipfile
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
    (["time"], ["%d %m %Y %H:%M"], "day-first"),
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
    return content, {"timezone": zone, "date_order": order, "missing": ()}, [time.timestamp() for time in times], values


@settings(max_examples=150)
@given(tables())
def test_any_table_reads_back_the_same(read, table):
    content, options, edges, values = table
    column = read(content, "Tromsø", **options)
    assert column.edges.tolist() == edges
    assert column.values.tolist() == values


ZONES = {"UTC": (3, 30), "Europe/London": (3, 30), "Europe/Oslo": (10, 26), "America/Chicago": (11, 2)}
LAYOUTS = ["starts", "ends by the clock", "ends by the step", "marked", "periods", "day rows", "no stamps", "no year"]


def time_cells(layout, zone, edges):
    """The names of the time columns, their cells for each interval, and the keys that the layout needs."""
    step, starts = edges[1] - edges[0], [edge.astimezone(zone) for edge in edges[:-1]]
    plain = "%Y-%m-%dT%H:%M"
    match layout:
        case "ends by the clock":
            return ["time"], [[f"{edge.astimezone(zone):{plain}}"] for edge in edges[1:]], {"stamps": "end"}
        case "ends by the step":
            return ["interval_end"], [[f"{start + step:{plain}}"] for start in starts], {}
        case "marked":
            return ["time"], [[f"{start:{plain}}" + "*" * start.fold] for start in starts], {}
        case "periods" | "day rows":
            dates = [f"{start:%d-%b-%Y}" for start in starts]
            return ["date", "period"], [[date, n - dates.index(date) + 1] for n, date in enumerate(dates)], {}
        case "no stamps":
            return [], [[] for _ in starts], {"start": starts[0].replace(tzinfo=None), "step": step.seconds}
        case "no year":
            return ["date", "time"], [[f"{start:%d-%b}", f"{start:%H:%M}"] for start in starts], {}
    return ["time"], [[f"{start:{plain}}"] for start in starts], {}


@st.composite
def downloads(draw):
    """As `tables`, and the column. Two local days, on the second of which clocks change, in a provider's form."""
    layout = draw(st.sampled_from(LAYOUTS))
    name = "UTC" if layout == "no year" else draw(st.sampled_from(list(ZONES)))
    zone, step = ZoneInfo(name), timedelta(minutes=draw(st.sampled_from([30, 60])))
    midnight = datetime(2001 if layout == "no year" else 2030, *ZONES[name], tzinfo=zone)
    first, last = midnight.astimezone(UTC), (midnight + timedelta(days=2)).astimezone(UTC)
    edges = [first + step * index for index in range((last - first) // step + 1)]
    values = np.random.default_rng(draw(st.integers(0, 99))).integers(0, 9000, len(edges) - 1) / 100
    names, times, options = time_cells(layout, zone, edges)
    options["amounts"] = draw(st.booleans())
    cells = [f"{value * (step.seconds / 3600 if options['amounts'] else 1):.3f}" for value in values]
    gap, marker = draw(st.integers(0, len(cells) - 1)), draw(st.sampled_from(["-999", "-9999.0", "ND", "void"]))
    cells[gap], values[gap], options["missing"], options["decimal"] = marker, np.nan, ("void",), "."

    delimiter, column = draw(st.sampled_from([",", ";", "\t", " ", "   "])), "load"
    header, rows = [[*names, "load"]], [[*time, cell] for time, cell in zip(times, cells, strict=True)]
    if layout == "day rows":
        delimiter, column = delimiter.strip(" ") or ",", None
        header = [["date", *(f"p{n + 1}" for n in range(timedelta(hours=25) // step))]]
        rows = [[date, *(row[2] for row in rows if row[0] == date)] for date in dict.fromkeys(row[0] for row in rows)]
    elif names and draw(st.booleans()):
        header, column = [[*names, "load", "load"], [*["height"] * len(names), "10", "80"]], "load 10"
        rows = [[*row, "7"] for row in rows]
    if names and draw(st.booleans()):
        header, options["where"] = [["area", *row] for row in header], (("area", "north"),)
        rows = [[area, *row] for row in rows for area in ("south", "north")]
    lines = [delimiter.join(map(str, row)) for row in (*header, *rows)]
    if len(header) == 1 and draw(st.booleans()):
        lines[:1] = ["# load: what the town takes", "#", f"# {lines[0]}"]
    if draw(st.booleans()):
        lines.insert(0, f"# Time zone: {name}")
    else:
        options["timezone"] = name
    content = draw(st.sampled_from([bytes, gzip.compress, zipped]))("\n".join(lines).encode())
    return content, options, [edge.timestamp() for edge in edges], values, column


def zipped(data):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("data.txt", data)
    return content.getvalue()


@settings(max_examples=80)
@given(downloads())
def test_any_download_reads_back_the_same(read, download):
    content, options, edges, values, name = download
    column = read(content, name, **options)
    assert column.edges.tolist() == edges
    np.testing.assert_allclose(column.values, values)


INSERTS = st.sampled_from([b"", b'"', b"\n", b",", b";", b"-", b"9", b"24", b"#", b" ", b"e9"]) | st.binary(max_size=3)


@settings(max_examples=200)
@given(
    tables() | downloads(),
    st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 30), INSERTS), min_size=1, max_size=4),
)
def test_no_damage_ends_in_a_traceback(read, table, edits):
    content, options, *_ = table
    for place, length, insert in edits:
        place %= len(content) + 1
        content = content[:place] + insert + content[place + length :]
    with suppress(InputError):
        column = read(content, **options)
        assert (np.diff(column.edges) > 0).all()
        assert len(column.edges) - 1 == len(column.values) == len(column.rows)
        describe(column, 80, unicode=True)
