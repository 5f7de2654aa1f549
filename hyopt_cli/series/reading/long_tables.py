"""Tables with a row for each time and place: takes the rows of one, and finds the columns that tell them apart."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hyopt_cli.errors import did_you_mean
from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.table import Table, mostly, quote
from hyopt_cli.series.reading.vocabulary import is_number

_MAX_LISTED = 10
_MAX_SEARCHED = 50  # columns


def select_rows(table: Table, where: Sequence[tuple[str, str]]) -> Table:
    for name, value in where:
        index = table.find(name, "where")
        text = table.text(index)
        chosen = np.flatnonzero(_equal(text, value.strip()))
        if not len(chosen):
            hint = did_you_mean(value, text.unique(maintain_order=True).head(1000))
            raise table.error(f"`where`: no row has {quote(value)} in '{table.label(index)}'. {hint}")
        note = Note("rows", f"{len(chosen):,} where '{table.label(index)}' is {quote(value)}")
        table = replace(table.take(chosen), notes=(*table.notes, note), not_values=table.not_values | {index})
    return table


def _equal(text: pl.Series, value: str) -> NDArray[np.bool_]:
    """As written; or else in any letter case; or else as numbers, so that 7 finds 007 and 7.0."""
    same = text == value
    if not same.any():
        same = text.str.to_lowercase() == value.lower()
    if not same.any() and (number := pl.Series([value]).cast(pl.Float64, strict=False)[0]) is not None:
        same = (text.cast(pl.Float64, strict=False) == number).fill_null(False)
    return same.to_numpy()


def where_advice(table: Table, times: NDArray[np.int64], positions: NDArray[np.int64], skip: Collection[int]) -> str:
    """How to leave one row for each time, or '' if no columns do that. `times` are those of the rows at `positions`."""
    frame = pl.DataFrame({"time": times})
    repeats = first_repeats = len(times) - frame.n_unique()
    crowd = int(np.unique(times, return_counts=True)[1].max())
    labels = {}
    for index in [index for index in range(len(table.names)) if index not in skip][:_MAX_SEARCHED]:
        cells = table.text(index).gather(positions)
        # Numbers pass for labels only if they are about as few as the rows of one time.
        numeric = mostly(is_number, table.sample(index))
        if 1 < (count := cells.n_unique()) <= min(crowd + crowd // 2, len(times) // 2 if numeric else len(times)):
            labels[index] = (numeric, count, cells.alias(str(index)))
    chosen: list[int] = []
    for index in sorted(labels, key=lambda index: labels[index][:2]):
        wider = frame.with_columns(labels[index][2])
        if (left := len(times) - wider.n_unique()) < 0.9 * repeats:
            frame, repeats, chosen = wider, left, [*chosen, index]
        if 10 * repeats <= first_repeats:
            break
    else:
        return ""
    pairs = [(table.label(index), table.text(index)[0]) for index in chosen]
    found = table.text(chosen[0]).unique(maintain_order=True)
    listed = ", ".join(map(quote, found.head(_MAX_LISTED))) + ", ..." * (len(found) > _MAX_LISTED)
    key = ", ".join(f"{name}: {value}" for name, value in pairs)
    flags = " ".join(
        f"--where '{name}={value}'" if " " in name + value else f"--where {name}={value}" for name, value in pairs
    )
    return (
        f"The table has a row for each time and '{pairs[0][0]}' ({listed}). Choose one with `where: {{{key}}}`, "
        f"or {flags}."
    )
