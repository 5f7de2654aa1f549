"""Finds the columns that tell the time, and joins them into one stamp a row."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from hyopt_cli.series.reading.column import DAY, PLACEHOLDER_YEAR, YEAR_LENGTHS
from hyopt_cli.series.reading.options import ReadOptions
from hyopt_cli.series.reading.table import Table, mostly
from hyopt_cli.series.reading.vocabulary import (
    DATE,
    STAMP,
    date_part,
    fold,
    is_clock,
    is_date,
    is_time_name,
    name_words,
)

_EXCEL_DAYS_TO_1970 = 25_569
_END_NAME = re.compile(r"\b(?:end|ending|ende|bis|to|til|until|stop)\b")


@dataclass(frozen=True)
class TimeColumns:
    """`text` holds each row's stamp, made from the columns `used`. `others` tell the time too."""

    text: pl.Series
    used: list[int]
    others: list[int]
    yearless: bool = False
    marks_end: bool = False


def find_time_columns(table: Table, options: ReadOptions) -> TimeColumns | None:
    """None if the table has no time column."""
    indices = range(len(table.names))
    dated = [index for index in indices if mostly(is_date, table.sample(index)[:9])]
    clocks = [index for index in indices if mostly(is_clock, table.sample(index)[:9])]
    parts = {part: index for index in reversed(indices) if (part := date_part(table.names[index]))}
    chosen = None if options.time_column is None else table.find(options.time_column, "time_column")
    # On its own, a name such as `h` or `min` is more likely a quantity than a part of the date.
    others = [*dated, *clocks, *(parts.values() if len(set(parts.values()) - set(dated)) > 1 else ())]

    if chosen is None or (chosen in others and chosen not in dated):
        if not dated and "month" in parts and "day" in parts and chosen in (None, *parts.values(), *clocks):
            return _from_parts(table, parts, clocks, others)
        if dated and (chosen is None or not _has_clock(table, dated[0])):
            clocks = clocks if chosen not in clocks else [chosen]
            chosen = min(dated, key=lambda index: _preference(table, index, options))

    if chosen is not None and chosen in dated:
        text = table.text(chosen)
    else:
        named = [index for index in indices if is_time_name(table.names[index])]
        coded = ((index, _from_numbers(table, index)) for index in (named if chosen is None else [chosen]))
        if found := next(((index, text) for index, text in coded if text is not None), None):
            chosen, text = found
        elif chosen is not None and len(table.rows) not in YEAR_LENGTHS:
            text = table.text(chosen)  # parsing it will name the first cell that is no date
        else:
            return None

    if not _has_clock(table, chosen) and (clock := _clock_beside(table, chosen, text, clocks, parts)):
        date = text.str.replace(r"[ T]00:00(?::00)?$", "")
        return TimeColumns(date + " " + _clock_text(table, clock), [chosen, *clock], [*others, *clock])
    return TimeColumns(text, [chosen], [*others, chosen], marks_end=_names_end(table.names[chosen]))


def _names_end(name: str) -> bool:
    words = name_words(name)
    return _END_NAME.search(words) is not None and not re.search(r"\b(?:from|start|von|fra)\b", words)


def _preference(table: Table, index: int, options: ReadOptions) -> tuple[bool, ...]:
    """Lowest for the column that leaves the least open. Of equals, the leftmost is taken."""
    name = name_words(table.names[index])
    sample = table.sample(index)
    stamp = re.match(STAMP, fold(sample[0]))
    absolute = "utc" in name or bool(stamp and (stamp["zone"] or stamp["sign"]))
    return (
        len(set(sample)) == 1 and _has_clock(table, index),  # the time of the export, say
        not _has_clock(table, index),
        _names_end(table.names[index]),
        not absolute,
        ("local" in name) != (options.timezone not in (None, "UTC")),
    )


def _has_clock(table: Table, index: int) -> bool:
    """Whether a column of dates has times of day other than midnight."""
    cells = [*table.sample(index), *table.text(index).head(3)]
    return any(is_date(cell) and re.search("[1-9]", re.sub(DATE, "", fold(cell))) for cell in cells)


def _clock_beside(table: Table, date: int, dates: pl.Series, clocks: list[int], parts: dict[str, int]) -> list[int]:
    """The columns that give the time of day for a column of dates."""
    if clocks:
        return [min(clocks, key=lambda index: _names_end(table.names[index]))]
    if dates.n_unique() == len(dates) > 2:  # daily data, where a column of hours holds values
        return []
    if parts.get("hour", date) != date:
        return [parts[part] for part in ("hour", "minute") if part in parts]
    if date + 1 < len(table.names):
        hours = set(table.text(date + 1).unique())
        if len(hours) >= 23 and all(hour.isdecimal() and len(hour) < 3 and int(hour) <= 25 for hour in hours):
            return [date + 1]
    return []


def _whole(table: Table, index: int) -> pl.Series:
    return table.text(index).str.replace(r"^([0-9]+)[.,]0$", "${1}")


def _clock_text(table: Table, columns: list[int]) -> pl.Series:
    hours = _whole(table, columns[0]).str.replace(r"^[hH]", "")
    # An empty cell must not turn into midnight.
    hours = hours.str.replace(r"^$", "?")
    return hours if len(columns) == 1 else hours + ":" + _whole(table, columns[1]).str.zfill(2)


def _from_parts(table: Table, parts: dict[str, int], clocks: list[int], others: list[int]) -> TimeColumns:
    text = _whole(table, parts["month"]) + "-" + _whole(table, parts["day"])
    text = (_whole(table, parts["year"]) if "year" in parts else str(PLACEHOLDER_YEAR - 1)) + "-" + text
    clock = clocks[:1] or [parts[part] for part in ("hour", "minute") if part in parts and "hour" in parts]
    if clock:
        text = text + " " + _clock_text(table, clock)
    used = [parts[part] for part in ("year", "month", "day") if part in parts] + clock
    return TimeColumns(text, used, others, yearless="year" not in parts)


def _from_numbers(table: Table, index: int) -> pl.Series | None:
    """Stamps for a column of digits such as 2030013123, of Excel day numbers, or of Unix time."""
    sample = table.sample(index)
    digits = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:(?:[01]\d|2[0-5])(?:[0-5]\d){0,2})?"
    if sample and all(re.fullmatch(digits, cell) for cell in sample):
        return table.text(index)
    text = table.text(index)
    numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()
    known = numbers[np.isfinite(numbers)]
    if 2 * len(known) < len(numbers):
        return None
    low, high = known.min(), known.max()
    if low >= 10_000 and high < 110_000:
        # Day fractions are written with few decimals, so they miss the minute by some seconds.
        seconds, suffix = np.round((numbers - _EXCEL_DAYS_TO_1970) * DAY / 60) * 60, ""
    elif scale := next((scale for scale in (1, 1e3, 1e6, 1e9) if 1e8 <= low / scale <= high / scale < 1e10), 0):
        seconds, suffix = np.round(numbers / scale), "Z"
    else:
        return None
    times = pl.Series(seconds * 1000).cast(pl.Int64, strict=False).cast(pl.Datetime("ms"))
    return times.dt.to_string("%Y-%m-%d %H:%M:%S" + suffix).zip_with(times.is_not_null(), text)
