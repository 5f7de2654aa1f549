"""Tells whether stamps mark the start, the middle or the end of their intervals."""

import re
from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Ints
from hyopt_cli.clock import DAY, HOUR, format_duration
from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.options import Marks
from hyopt_cli.series.reading.table import Table
from hyopt_cli.series.reading.times.stamps import Stamps
from hyopt_cli.series.reading.times.steps import row_lengths
from hyopt_cli.series.reading.times.time_columns import TimeColumns
from hyopt_cli.series.reading.vocabulary import bare_words, fold

_SPAN = r"(?:interval|period|hour|time ?step)"
_SAYS_END = re.compile(rf"\b{_SPAN}[- ]end(?:ing)?\b(?! ?[:=,]? ?\d)|\bend of (?:the |each |its )?(?:\w+ )?{_SPAN}")


def with_closing_midnights(stamps: Stamps) -> Stamps:
    """A day whose rows run on from late evening to 00:00 of the same date ends at 24:00."""
    midnights = np.flatnonzero(stamps.clock == 0)
    if not len(midnights) or midnights[0] < 2:
        return stamps
    before = stamps.clock[midnights - 1]
    closing = (stamps.days[midnights - 1] == stamps.days[midnights]) & (before >= DAY - HOUR)
    if not (closing & (stamps.clock[midnights - 2] < before)).all():
        return stamps
    return replace(stamps, clock=np.where(stamps.clock == 0, DAY, stamps.clock))


def what_stamps_mark(
    table: Table, columns: TimeColumns, stamps: Stamps, setting: Marks | None, typical: bool
) -> tuple[Marks, list[Note]]:
    clock = stamps.clock
    # A file that opens with 24:00 only spells midnight that way.
    counts_from_one = clock.max() >= DAY and clock.min() > 0 and clock[stamps.wall.argmin()] != DAY
    shown = columns.marks or ("end" if counts_from_one else None)
    marks = shown if shown and columns.is_certain else setting or shown or "start"
    notes = [] if marks == "start" else [Note("stamps", f"mark the {marks} of each interval")]
    if setting and shown and setting != shown:
        outcome = "is ignored" if columns.is_certain else "shifts the series"
        doubt = f"The file shows that its stamps mark the {shown} of each interval, so `stamps: {setting}` {outcome}."
        notes.append(Note("stamps", f"{doubt} Remove it.", warns=True))
    if not (setting or shown) and (doubt := _doubt(table, columns, stamps, typical)):
        notes.append(Note("stamps", doubt, warns=True))
    return marks, notes


def _doubt(table: Table, columns: TimeColumns, stamps: Stamps, typical: bool) -> str:
    """Why stamps that are read as starts may be none, or ''."""
    wall = stamps.wall
    distances = np.abs(np.diff(wall[:1000]))
    step = int(distances[distances > 0].min(initial=DAY))
    if step >= DAY:
        return ""
    first, last = (int(wall[0]), int(wall[-1])) if typical else (int(wall.min()), int(wall.max()))
    # Whole days of UTC begin at 01:00 in UTC+1.
    whole_days = first % DAY == step != stamps.offsets[wall.argmin()] and last % DAY == 0
    if whole_days:
        sign = "The days run from one step after midnight up to midnight"
    elif columns.numbered and stamps.clock.min() == HOUR and (np.ptp(stamps.days) > 0 or first % DAY == HOUR):
        sign = "The hours count from 1"
    elif any(bare_words(table.names[index]) == "settlementdate" for index in columns.used):
        sign = "Markets date a settlement by its end"
    elif any(_SAYS_END.search(fold(" ".join(row))) for row in table.remarks):
        sign = "The text around the table speaks of ends"
    elif step == HOUR and (stamps.clock % HOUR == HOUR // 2).all() and not (stamps.offsets % HOUR > 0).any():
        return (
            "The stamps lie at half past each hour, so they may mark its middle. They are read as starts, which would "
            "then be 30min late. Set `stamps` to middle or start."
        )
    else:
        return ""
    return (
        f"{sign}, so the stamps may mark the end of each interval. They are read as starts, which would then be "
        f"{format_duration(step)} late. Set `stamps` to end or start."
    )


def leads(stamps: Stamps, marks: Marks, period: int | None) -> Ints:
    """For each row, the seconds by which its interval starts before its stamp."""
    if marks == "start" or period is not None:
        return np.full(len(stamps.clock), 0 if marks == "start" else period)
    ends, end_of = np.unique(stamps.wall - np.nan_to_num(stamps.offsets).astype(np.int64), return_inverse=True)
    if len(ends) < 2:
        return np.zeros(len(end_of), np.int64)
    if stamps.clock.max() > DAY and stamps.clock.min() >= HOUR:  # hours 1 to 24 beside minutes, or a day of 25 hours
        return np.full(len(end_of), HOUR)
    lengths = row_lengths(-ends[::-1])[::-1]
    if 28 * DAY <= lengths[0] <= 31 * DAY:  # the month before the first stamp
        month = np.datetime64(int(ends[0]) - DAY, "s").astype("datetime64[M]")
        lengths[0] = ((month + 1).astype("datetime64[s]") - month).astype(np.int64)
    return lengths[end_of] // (2 if marks == "middle" else 1)
