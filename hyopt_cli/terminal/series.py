"""Describes a column of a data file, for people and as JSON."""

from dataclasses import dataclass

import numpy as np

from hyopt_cli.clock import DAY, HOUR, format_instant
from hyopt_cli.errors import Problem
from hyopt_cli.series.reading import Column

_PLOT_HEIGHT = 8
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = "   ...###"


@dataclass(frozen=True)
class Summary:
    """`count` is the number of values, `missing` that of steps without one. `mean` is weighted by time."""

    column: str
    count: int
    step_hours: float
    start: str
    end: str
    mean: float | None
    min: float | None
    max: float | None
    missing: int
    typical: bool
    notes: list[str]
    warnings: list[Problem]


def summarise(column: Column) -> Summary:
    lengths = np.diff(column.edges)
    known, present = ~np.isnan(column.values), column.rows > 0
    steps, counts = np.unique(lengths[present], return_counts=True)
    # A run of absent rows is one interval; it stands for as many rows as fit at the step before it.
    absent = np.flatnonzero(~present)
    absent_rows = np.maximum(np.round(lengths[absent] / lengths[absent - 1]), 1).sum()
    values, weights = column.values[known], lengths[known]
    return Summary(
        column=column.name,
        count=len(values),
        step_hours=float(steps[counts.argmax()] / HOUR),
        start=f"{np.datetime64(int(column.edges[0]), 's')}Z",
        end=f"{np.datetime64(int(column.edges[-1]), 's')}Z",
        mean=float(np.average(values.astype(np.longdouble), weights=weights)) if len(values) else None,
        min=float(values.min()) if len(values) else None,
        max=float(values.max()) if len(values) else None,
        missing=int((present & ~known).sum() + absent_rows),
        typical=column.typical,
        notes=[f"{note.topic}: {note.text}" for note in column.notes],
        warnings=column.warnings,
    )


def describe(column: Column, width: int, unicode: bool) -> str:
    """How the file was understood, and a plot that fits `width` characters."""
    summary = summarise(column)
    steps = np.unique(np.diff(column.edges)[column.rows > 0])
    facts = [
        ("file", str(column.file)),
        ("column", column.name),
        *((note.topic, note.text) for note in column.notes if not note.warns),
        ("span", f"{_time(column, 0)} to {_time(column, -1)} UTC"),
        ("step", " to ".join(dict.fromkeys(map(_duration, steps[[0, -1]].tolist())))),
        ("values", f"{summary.count:,}"),
        ("missing", _missing(column, summary.missing)),
    ]
    if summary.count:
        facts.append(("range", f"{summary.min:.6g} to {summary.max:.6g}, mean {summary.mean:.6g}"))
    lines = [f"{topic:<10} {_printable(text)}" for topic, text in facts]
    if summary.count:
        lines += ["", *_plot(column, width, _BLOCKS if unicode else _ASCII_BLOCKS)]
    return "\n".join(lines)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _time(column: Column, edge: int) -> str:
    text = format_instant(column.edges[edge])
    return text.partition("-")[2] if column.typical else text


def _duration(seconds: int) -> str:
    size, unit = next(pair for pair in ((DAY, "d"), (HOUR, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size} {unit}"


def _missing(column: Column, count: int) -> str:
    if not count:
        return "none"
    first = int(np.isnan(column.values).argmax())
    place = f"row {column.rows[first]}" if column.rows[first] else f"no row after row {column.rows[first - 1]}"
    return f"{count:,}, first at {_time(column, first)} UTC ({place})"


def _plot(column: Column, width: int, blocks: str) -> list[str]:
    """Bars of the mean over equal spans of time. A span without any value shows as '?'."""
    bars = int(np.clip(width - 12, 20, 100))
    bounds = np.linspace(column.edges[0], column.edges[-1], bars + 1)
    known = ~np.isnan(column.values)
    scale = np.abs(column.values[known]).max() or 1.0  # keeps the sums finite
    shares = np.where(known, column.values / scale, 0.0)
    area, time = (
        np.diff(np.interp(bounds, column.edges, np.append(0, np.cumsum(rate * np.diff(column.edges)))))
        for rate in (shares, known)
    )
    means = np.round(area / np.where(time > 0, time, np.nan), 9)
    low, high = np.nanmin(means), np.nanmax(means)
    eighths = 1 + np.round((means - low) / (high - low or 1) * (8 * _PLOT_HEIGHT - 1))
    labels = {0: f"{low * scale:.4g}", _PLOT_HEIGHT - 1: f"{high * scale:.4g}" if high > low else ""}
    lines = []
    for level in reversed(range(_PLOT_HEIGHT)):
        gap = " " if level else "?"
        cells = (gap if np.isnan(bar) else blocks[int(np.clip(bar - 8 * level, 0, 8))] for bar in eighths)
        lines.append(f"{labels.get(level, ''):>10} {''.join(cells)}".rstrip())
    first, last = _time(column, 0), _time(column, -1)
    return [*lines, f"{'':>10} {first} {last:>{max(bars - len(first) - 1, 0)}}"]
