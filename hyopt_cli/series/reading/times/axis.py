"""Lays the rows of a table on rising UTC intervals."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hyopt_cli.errors import InputError
from hyopt_cli.series.reading.column import DAY, HOUR, PLACEHOLDER_YEAR, YEAR_LENGTHS, Note, format_time
from hyopt_cli.series.reading.options import ReadOptions
from hyopt_cli.series.reading.times.stamps import Stamps, parse_stamps
from hyopt_cli.series.reading.times.steps import row_lengths
from hyopt_cli.series.reading.table import Table, quote
from hyopt_cli.series.reading.times.columns import TimeColumns, find_time_columns
from hyopt_cli.series.reading.times.zones import Zone, find_zone

Integers = NDArray[np.int64]

ABSENT = -1
_MAX_LISTED = 5
_PLACEHOLDER_START = np.datetime64(f"{PLACEHOLDER_YEAR}-01")


@dataclass(frozen=True)
class Axis:
    """Interval i takes the data row at `positions[i]`, or is ABSENT.

    `skipped` are the rows whose time the clock skips in spring. `time_columns` hold no values.
    """

    edges: Integers
    positions: Integers
    skipped: Integers
    stamps: pl.Series | None
    time_columns: frozenset[int]
    typical: bool
    notes: tuple[Note, ...]

    def time_of(self, position: int) -> str:
        """A row's time as the file writes it."""
        return f"hour {position + 1} of the year" if self.stamps is None else str(self.stamps[position])


def build_axis(table: Table, options: ReadOptions) -> Axis:
    columns = find_time_columns(table, options)
    if columns is None:
        return _bare_year(table, find_zone(table, "", options.timezone))
    zone = find_zone(table, " ".join(table.names[index] for index in columns.used), options.timezone)
    stamps = parse_stamps(table, columns.text, options.date_order)
    notes = [("time", " + ".join(f"'{table.label(index)}'" for index in columns.used)), *stamps.notes]

    positions = np.arange(len(table.rows))
    direction = np.sign(np.diff(stamps.days * DAY + stamps.clock))
    if direction.sum() < 0:
        positions = positions[::-1]
        notes.append(("order", "newest first"))
    typical = columns.yearless or _mixes_years(stamps.days[positions])
    if typical:
        days, leap_day = _on_placeholder_year(stamps.days)
        stamps, positions = replace(stamps, days=days), positions[~leap_day[positions]]
        notes.append(("year", "typical: it is laid on the years of a case"))
    _require_two(table, positions)

    stamps, moved = _as_starts(stamps, columns.marks_end)
    if moved:
        notes.append(("stamps", "mark the end of each interval"))
    starts, nonexistent = _to_utc(table, columns, stamps, positions, zone, typical)
    told = not np.isnan(stamps.offsets).any()
    notes.append(("time zone", "as each stamp says" if told else zone.description))

    skipped, positions, starts = positions[nonexistent], positions[~nonexistent], starts[~nonexistent]
    _require_two(table, positions)
    rising = np.argsort(starts, kind="stable")
    starts, positions = starts[rising], positions[rising]
    if len(repeats := np.flatnonzero(np.diff(starts) == 0)):
        raise _duplicates(table, columns, positions, repeats, zone.assumed and not told)

    ends = starts + row_lengths(starts)
    gaps = np.flatnonzero(ends[:-1] < starts[1:])
    edges = np.append(np.insert(starts, gaps + 1, ends[gaps]), ends[-1])
    if typical and edges[-1] - edges[0] != 365 * DAY:
        raise table.error(
            f"A typical year must cover 1 January to 31 December, but this one runs from "
            f"{format_time(edges[0])[5:]} to {format_time(edges[-1])[5:]}. Complete it, or add the year."
        )
    positions = np.insert(positions, gaps + 1, ABSENT)
    return Axis(edges, positions, skipped, columns.text, frozenset(columns.others), typical, tuple(notes))


def _bare_year(table: Table, zone: Zone) -> Axis:
    count = len(table.rows)
    if count not in YEAR_LENGTHS:
        raise table.error(
            f"Found no time column. Without one the file must hold the 8,760 hours of a year, but it has "
            f"{count:,} rows of data (rows {table.rows[0]} to {table.rows[-1]}). Correct them, add a "
            "column of stamps such as 2030-01-31 23:00, or name it with `time_column`."
        )
    positions = np.arange(count)
    note = "none: 8,760 hours are a typical year"
    if count == 8784:
        positions = positions[positions // 24 != 59]
        note = "none: 8,784 hours are a typical year, without their 29 February"
    start = int(_PLACEHOLDER_START.astype("datetime64[s]").astype(np.int64)) - zone.standard_offset()
    notes = (("time", note), ("time zone", zone.description))
    return Axis(start + HOUR * np.arange(8761), positions, positions[:0], None, frozenset(), True, notes)


def _require_two(table: Table, positions: Integers) -> None:
    if len(positions) < 2:
        raise table.error("A series needs at least two rows of data, which tell its step. Add more rows.")


def _mixes_years(days: Integers) -> bool:
    """Whether the rows run once from January to December, with months taken from different years."""
    changes = days[np.flatnonzero(np.diff(days, prepend=days[0] - 1))]
    months = changes.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    years, months = np.divmod(months[np.flatnonzero(np.diff(months, prepend=months[0] - 1))], 12)
    return months.tolist() == list(range(12)) and (len(set(years)) > 2 or bool((np.diff(years) < 0).any()))


def _on_placeholder_year(days: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """The same dates in the placeholder year, and which are 29 February."""
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    month = months.astype(np.int64) % 12
    into_month = days - months.astype("datetime64[D]").astype(np.int64)
    moved = (_PLACEHOLDER_START + month).astype("datetime64[D]").astype(np.int64) + into_month
    return moved, (month == 1) & (into_month == 28)


def _as_starts(stamps: Stamps, marks_end: bool) -> tuple[Stamps, bool]:
    """Move stamps that mark ends, as hours 1 to 24 do, to the starts of their intervals."""
    clock = stamps.clock
    wall = stamps.days * DAY + clock
    # A file that opens with 24:00 only spells midnight that way.
    counts_from_one = clock.max() >= DAY and clock.min() > 0 and clock[wall.argmin()] != DAY
    if not (marks_end or counts_from_one):
        return stamps, False
    ends, end_of = np.unique(wall, return_inverse=True)
    if len(ends) < 2:
        return stamps, False
    if clock.max() > DAY:  # hours 1 to 24 beside minutes, or an autumn day of 25 hours
        return replace(stamps, clock=clock - HOUR), True
    lengths = row_lengths(-ends[::-1])[::-1]
    return replace(stamps, clock=clock - lengths[end_of]), True


def _to_utc(
    table: Table, columns: TimeColumns, stamps: Stamps, positions: Integers, zone: Zone, typical: bool
) -> tuple[Integers, NDArray[np.bool_]]:
    """The starts of the rows at `positions`, and which of them the clock skips."""
    midnight, clock, offsets = (
        stamps.days[positions] * DAY,
        stamps.clock[positions],
        stamps.offsets[positions],
    )
    told = ~np.isnan(offsets)
    if zone.assumed and not told.all() and np.nan_to_num(offsets).any():
        position = int(positions[told.argmin()])
        message = f"{quote(columns.text[position])} has no offset from UTC, but other stamps do. Set `timezone`."
        raise table.error(message, position)
    if typical:  # it has no dates on which clocks change
        starts, nonexistent = midnight + clock - zone.standard_offset(), np.zeros(len(clock), dtype=bool)
    else:
        starts, nonexistent = zone.to_utc(midnight + clock)
        if len(columns.used) > 1 and (nonexistent.any() or clock.max() >= DAY):
            # Markets number the hours of a day: 1 to 23 in spring and 1 to 25 in autumn.
            counted = zone.to_utc(midnight)[0] + clock
            if (counted < zone.to_utc(midnight + DAY)[0]).all():
                starts, nonexistent = counted, np.zeros(len(clock), dtype=bool)
    given = midnight + clock - np.nan_to_num(offsets).astype(np.int64)
    return np.where(told, given, starts), nonexistent & ~told


def _duplicates(
    table: Table, columns: TimeColumns, positions: Integers, repeats: NDArray[np.intp], zone_unknown: bool
) -> InputError:
    if 3 * len(repeats) > len(positions) > 8:
        cure = "Keep one row for each time, with a column for each place or quantity, or set `time_column`."
    elif zone_unknown:
        cure = "If the file is in local time with daylight saving, set `timezone`. Otherwise remove one row."
    else:
        cure = "Remove one of the rows."
    problems = []
    for repeat in repeats[:_MAX_LISTED]:
        one, other = sorted(positions[repeat : repeat + 2].tolist())
        message = f"The time {columns.text[other]} is a duplicate of row {table.rows[one]}. {cure}"
        problems.append(table.problem(message, other))
    if len(repeats) > _MAX_LISTED:
        problems.append(table.problem(f"Further duplicated times: {len(repeats) - _MAX_LISTED}."))
    return InputError(*problems)
