"""Joins the files of one series, such as a file for each year."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hyopt_cli.clock import to_datetime
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.series.reading.column import Column, Note, format_time
from hyopt_cli.series.reading.limits import check_size
from hyopt_cli.series.reading.options import ReadOptions, UnclearDatesError
from hyopt_cli.series.reading.sources import Source
from hyopt_cli.series.reading.vocabulary import fold

Reader = Callable[[Source, ReadOptions], Column]


def read_joined(sources: Sequence[Source], options: ReadOptions, read: Reader) -> Column:
    if len(sources) == 1:
        return read(sources[0], options)
    parts = sorted(_read_each(sources, options, read), key=lambda part: part.edges[0])
    for earlier, later in pairwise(parts):
        _check_alike(earlier, later)
    first = parts[0]
    edges, values, rows, origins = [first.edges], [first.values], [first.rows], [(int(first.edges[0]), first.file)]
    for part in parts[1:]:
        end = int(edges[-1][-1])
        if part.edges[0] > end:
            edges, values, rows = [*edges, part.edges[:1]], [*values, np.array([np.nan])], [*rows, np.array([0])]
        shared = _shared_rows(part, edges, values, origins[-1][1].name) if part.edges[0] < end else 0
        if shared < len(part.values):
            edges, values = [*edges, part.edges[shared + 1 :]], [*values, part.values[shared:]]
            rows.append(part.rows[shared:])
            origins.append((int(part.edges[shared]), part.file))
    return replace(
        first,
        edges=np.concatenate(edges),
        values=np.concatenate(values),
        rows=np.concatenate(rows),
        notes=_joined_notes(parts),
        origins=tuple(origins),
    )


def _read_each(sources: Sequence[Source], options: ReadOptions, read: Reader) -> list[Column]:
    parts: list[Column] = []
    unclear, rows = [], 0
    for source in sources:
        try:
            parts.append(read(source, options))
        except UnclearDatesError:
            unclear.append(source)
            continue
        check_size(source.label, joined=(rows := rows + len(parts[-1].rows)))
        if options.start is not None:  # without stamps, each file goes on where the last one ended
            options = replace(options, start=to_datetime(parts[-1].edges[-1]) if parts[-1].stampless else None)
    orders = {part.date_order for part in parts} - {None}
    if len(orders) == 1:
        options = replace(options, date_order=orders.pop())
    for source in unclear:
        parts.append(read(source, options))
        check_size(source.label, joined=(rows := rows + len(parts[-1].rows)))
    return parts


def _check_alike(earlier: Column, later: Column) -> None:
    if fold(earlier.name) != fold(later.name):
        message = (
            f"Its column is '{later.name}', but that of {earlier.file.name} is '{earlier.name}'. Name them alike if "
            "they hold the same quantity in the same unit, or leave one out of `file`."
        )
        raise InputError(Problem(message, str(later.file)))
    whole_years = [part for part in (earlier, later) if part.typical and part.stampless]
    if whole_years or earlier.typical != later.typical:
        part = later if later.typical else earlier
        cure = (
            "Set `start`, and the files follow one another in order." if part.stampless else "Leave it out of `file`."
        )
        raise InputError(Problem(f"This file tells no year, so it cannot be joined to others. {cure}", str(part.file)))


def _shared_rows(part: Column, edges: list[np.ndarray], values: list[np.ndarray], other: str) -> int:
    """How many rows the earlier files have too. Downloads often overlap at their ends, and must agree there."""
    known_edges, known = np.concatenate(edges), np.concatenate(values)
    count = min(int(np.searchsorted(part.edges, known_edges[-1])), len(part.values))
    at = np.searchsorted(known_edges, part.edges[:count]).clip(max=len(known) - 1)
    same = (known_edges[at] == part.edges[:count]) & (known_edges[at + 1] == part.edges[1 : count + 1])
    same &= (known[at] == part.values[:count]) | np.isnan(known[at]) | np.isnan(part.values[:count])
    if not same.all():
        first = int(same.argmin())
        message = (
            f"{other} covers {format_time(part.edges[first])} UTC too, with another value. The files of a series "
            "follow one another in time: leave one out of `file`, or remove the rows from one."
        )
        raise InputError(Problem(message, str(part.file), int(part.rows[first]) or None))
    known[at] = np.fmax(known[at], part.values[:count])  # one may have what the other lacks
    values[:] = [known]
    return count


def _joined_notes(parts: Sequence[Column]) -> tuple[Note, ...]:
    """Those of the first file, and of the others what is new: a warning once for each topic."""
    notes = [Note("files", f"{len(parts)}, up to {parts[-1].file.name}"), *parts[0].notes]
    for part in parts[1:]:
        told = {(note.topic, note.warns) for note in notes}
        notes += [
            note._replace(text=f"in {part.file.name}: {note.text}")
            for note in part.notes
            if (note.topic, note.warns) not in told
        ]
    return tuple(notes)
