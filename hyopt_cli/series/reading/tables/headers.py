"""Finds the row that names the columns, and tells columns of one name apart by further rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from hyopt_cli.series.reading.table import mostly
from hyopt_cli.series.reading.tables.grid import Grid, Shape, cell_at
from hyopt_cli.series.reading.vocabulary import is_number, is_time_name, is_unit

_MAX_ROWS = 5  # of a header

Positions = NDArray[np.intp]
Row = list[str]


def find_header(grid: Grid, above: Positions, comments: Positions, shape: Shape, width: int) -> int | None:
    """Among the plain rows and the comments above data rows of this width."""
    plain = _plain_header(grid, above, shape)
    if plain is not None and len(grid.row(plain)) == width:
        return plain
    # What looked like names may be a legend, with the header behind # below it.
    below = comments[comments > (-1 if plain is None else plain)][::-1][:_MAX_ROWS]
    filled = [int(position) for position in below if any(uncommented(grid.row(position)))]
    rows = {position: uncommented(grid.row(position)) for position in filled[: 1 if width == 1 else 2]}
    fitting = [
        position
        for position, row in rows.items()
        if len(row) == width and (width == 1 or not mostly(is_number, row)) and len(rows[filled[0]]) == width
    ]
    if plain is not None and len(grid.row(plain)) > width and all(grid.row(plain)[:width]):
        fitting = [position for position in fitting if any(map(is_time_name, rows[position]))]
    return min(fitting, key=lambda position: sum(map(is_unit, rows[position])), default=plain)


def uncommented(row: Row) -> Row:
    return [row[0].lstrip("#/ "), *row[1:]]


def _plain_header(grid: Grid, above: Positions, shape: Shape) -> int | None:
    """The row above the data that looks most like names; of equals, the nearest."""
    ranked = []
    for position in above:
        row = grid.row(position)
        names = [name for name in shape.values(row) if name]
        if not names or shape.fits(row):
            continue
        rank = (
            2 * len(names) >= len(shape.value_columns),
            not all(is_unit(cell) for cell in row if cell),
            shape.dated and len(cell_at(row, shape.key)) < 25 and is_time_name(cell_at(row, shape.key)),
            not mostly(is_number, names),
        )
        if rank[-1] or not shape.resembles(row):
            ranked.append((rank, int(position)))
    return max(ranked)[1] if ranked else None


def column_names(header: Row, over: Sequence[Row], under: Sequence[Row]) -> tuple[Row, list[Row]]:
    """Each column's name, and further rows of names. `over` and `under` are the rows beside the header."""
    width = len(header)
    over = [row for row in over[-_MAX_ROWS:] if len(row) == width]
    under = [(row + [""] * width)[:width] for row in under[:_MAX_ROWS] if any(row[1:]) or width == 1]
    telling = [row for row in under if not all(is_unit(cell) for cell in row if cell)]
    # A merged cell is written once, over the first of its columns.
    spanned = [
        name or (wide if any(row[index] for row in telling) else "")
        for index, (name, wide) in enumerate(zip(header, _carried_on(header), strict=True))
    ]
    full = spanned
    for row in telling:
        full = _joined(full, row)
    for row in reversed(over):
        if _clashes(_joined(_carried_on(row), full)) < _clashes(full):
            full = _joined(_carried_on(row), full)
    counts = Counter(spanned)
    names = [long if name and counts[name] > 1 else name for name, long in zip(spanned, full, strict=True)]
    words = [index for index, row in enumerate(over) if any(map(is_number, row))]
    return names, [header, *under[::-1], *over[max(words, default=-1) + 1 :][::-1], full]


def _carried_on(row: Row) -> Row:
    return list(accumulate(row, lambda before, cell: cell or before, initial=""))[1:]


def _joined(upper: Row, lower: Row) -> Row:
    return [f"{one} {other}".strip() for one, other in zip(upper, lower, strict=True)]


def _clashes(names: Row) -> int:
    return len(list(filter(None, names))) - len(set(filter(None, names)))
