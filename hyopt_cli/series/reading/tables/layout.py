"""Finds the header and the data rows among titles, comments, units, footers and empty rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.series.reading.column import YEAR_LENGTHS
from hyopt_cli.series.reading.limits import check_size
from hyopt_cli.series.reading.table import Table, mostly, spread
from hyopt_cli.series.reading.vocabulary import COMMENT, MISSING, is_date, is_number, is_time_name, is_unit

MAX_MARGIN = 1000  # filled rows above or below the data
_SURVEYED_COLUMNS = 30
_BLANKS = " \t\n\u00a0\u202f\u200b"


@dataclass(frozen=True)
class Grid:
    """Every row of a file as a list of text cells, with its line or row number."""

    file: Path
    cells: pl.Series
    numbers: NDArray[np.int64]
    stored: Callable[[int], NDArray[np.float64]] | None = None

    def row(self, position: int) -> list[str]:
        return [cell.strip(_BLANKS) for cell in self.cells[int(position)]]

    def column(self, index: int) -> pl.Series:
        return self.cells.list.get(index, null_on_oob=True).fill_null("").str.strip_chars(_BLANKS)

    def error(self, message: str, position: int | None = None) -> InputError:
        line = None if position is None else int(self.numbers[position])
        return InputError(Problem(message, str(self.file), line))


@dataclass(frozen=True)
class _Shape:
    """What a data row looks like: a date, or else a number, in the `key` column, and values beside it."""

    key: int
    dated: bool
    value_columns: list[int]

    def fits(self, row: list[str]) -> bool:
        if self.dated:
            return is_date(_cell(row, self.key))
        key = _cell(row, self.key)
        return bool(key) and _is_value(key) and mostly(_is_value, self.values(row))

    def has_number(self, row: list[str]) -> bool:
        return any(map(is_number, self.values(row)))

    def resembles(self, row: list[str]) -> bool:
        """Whether a row at the edge of the data is data, even damaged, and so no title or footer."""
        key = _cell(row, self.key)
        if self.fits(row):
            return True
        if not self.dated:
            return is_number(key) and len(row) > max(self.value_columns)
        if re.fullmatch(r"\d+[-./][-./:\d T]*", key):
            return True
        return key[:1].isdigit() and self.has_number(row)

    def values(self, row: list[str]) -> list[str]:
        return [_cell(row, index) for index in self.value_columns]


def find_table(grid: Grid) -> Table:
    first_cells = grid.column(0)
    comment = first_cells.str.contains(COMMENT).to_numpy()
    empty = (first_cells == "").to_numpy().copy()
    empty[empty] = (grid.cells.filter(empty).list.join("").str.strip_chars(_BLANKS) == "").to_numpy()
    filled = np.flatnonzero(~empty & ~comment)
    widths = grid.cells.list.len().to_numpy()
    check_size(grid.file, columns=int(widths.max(initial=0)))

    shape = _survey(grid, filled)
    first, last = _data_span(grid, filled, shape)
    header = _find_header(grid, filled[:first], shape)
    if header is None:
        header = _commented_header(grid, np.flatnonzero(comment[: filled[first]]), widths[filled[first]])
    below_header = 0 if header is None else int(np.searchsorted(filled, header, side="right"))
    first = next((i for i in range(below_header, first) if shape.resembles(grid.row(filled[i]))), first)
    body = filled[first : last + 1]

    names: list[str] = []
    if header is not None:
        names = [" ".join(name.split("\n")) for name in grid.row(header)]
        if comment[header]:
            names[0] = names[0].lstrip("#/ ") or names[0]
        # Files that were joined end to end repeat their header.
        suspects = body[(first_cells.gather(body) == names[0]).to_numpy()]
        body = body[~np.isin(body, [position for position in suspects if grid.row(position) == names])]
        _check_widths(grid, body, widths, len(names))
    if not len(body):
        raise _no_data(grid)
    width = max(len(names), int(widths[body].max()))
    if width == 1:
        body = _whole_year(grid, body, header)

    skipped = len(filled) - len(body)
    layout = "no header" if header is None else f"header in row {grid.numbers[header]}"
    layout += f", data in rows {grid.numbers[body[0]]} to {grid.numbers[body[-1]]}"
    if (others := skipped - (header is not None and not comment[header])) > 0:
        layout += f", {others} other row{'s' * (others > 1)} skipped"
    stored = grid.stored
    return Table(
        grid.file,
        names + [""] * (width - len(names)),
        grid.numbers[body],
        cache(lambda index: (grid.column(index) if index else first_cells).gather(body)),
        notes=(("layout", layout),),
        stored=None if stored is None else lambda index: stored(index)[body],
        other_names=_other_header_rows(grid, filled[:first], width),
    )


def _whole_year(grid: Grid, body: NDArray[np.intp], header: int | None) -> NDArray[np.intp]:
    """In a bare column an empty line may be a gap and a leading dash a unit: a year's length tells."""
    starts = [body[0]] if header is None else [body[0], header + 1]
    if grid.row(body[0]) == ["-"]:
        starts.append(body[0] + 1)
    start = next((start for start in starts if body[-1] + 1 - start in YEAR_LENGTHS), None)
    return body if start is None or len(body) in YEAR_LENGTHS else np.arange(start, body[-1] + 1)


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING


def _no_data(grid: Grid) -> InputError:
    return grid.error(
        "Found no rows of dates and numbers. The file needs a time column such as 2030-01-31 23:00 and a "
        "column of values, separated by commas, semicolons or tabs."
    )


def _survey(grid: Grid, filled: NDArray[np.intp]) -> _Shape:
    rows = [grid.row(position)[:_SURVEYED_COLUMNS] for position in filled[spread(len(filled))]]
    columns = [[_cell(row, index) for row in rows] for index in range(max(map(len, rows), default=0))]
    dates = [sum(map(is_date, column)) for column in columns]
    numbers = [sum(map(is_number, column)) for column in columns]
    # One date in a title does not make a column of numbers a dated table.
    dated = any(dates) and 4 * max(dates) >= max(numbers)
    if not dated and not any(numbers):
        raise _no_data(grid)
    counts, test = (dates, is_date) if dated else (numbers, is_number)
    key = next(index for index, count in enumerate(counts) if count > 0.7 * max(counts))
    data = [row for row in rows if test(_cell(row, key))]
    values = [index for index in range(len(columns)) if any(is_number(_cell(row, index)) for row in data)]
    return _Shape(key, dated, values or [index for index in range(len(columns)) if index != key] or [key])


def _data_span(grid: Grid, filled: NDArray[np.intp], shape: _Shape) -> tuple[int, int]:
    """The first and the last data row, as indices into `filled`."""
    top = range(min(len(filled), MAX_MARGIN + 2))

    @cache
    def is_complete(index: int) -> bool:
        row = grid.row(filled[index])
        return shape.fits(row) and shape.has_number(row)

    # A title may hold a date too, but seldom two in a row with numbers beside them.
    first = next((this for this, following in pairwise(top) if is_complete(this) and is_complete(following)), None)
    if first is None:
        first = next((index for index in top if shape.fits(grid.row(filled[index]))), None)
    for last in range(len(filled) - 1, max(len(filled) - MAX_MARGIN - 2, -1), -1):
        if first is not None and last >= first and shape.resembles(grid.row(filled[last])):
            return first, last
    raise _no_data(grid)


def _find_header(grid: Grid, above: NDArray[np.intp], shape: _Shape) -> int | None:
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
            shape.dated and len(_cell(row, shape.key)) < 25 and is_time_name(_cell(row, shape.key)),
            not mostly(is_number, names),
        )
        if rank[-1] or not shape.resembles(row):
            ranked.append((rank, int(position)))
    return max(ranked)[1] if ranked else None


def _commented_header(grid: Grid, comments: NDArray[np.intp], width: int) -> int | None:
    return int(comments[-1]) if len(comments) and len(grid.row(comments[-1])) == width else None


def _other_header_rows(grid: Grid, above: NDArray[np.intp], width: int) -> list[list[str]]:
    """The rows of text right above the data. A header may take several, and any of them names a column."""
    rows = []
    for position in above[::-1][:5]:
        row = grid.row(position)
        if len(row) != width or any(map(is_number, row)):
            break
        rows.append(row)
    return rows


def _check_widths(grid: Grid, body: NDArray[np.intp], widths: NDArray[np.uint32], width: int) -> None:
    """Refuse cells beyond the header: they mean that the cells before them may have shifted."""
    long = body[widths[body] > width]
    surplus = grid.cells.gather(long).list.slice(width).list.join("").str.strip_chars(_BLANKS)
    overfull = long[((surplus != "") & ~surplus.str.contains(COMMENT)).to_numpy()]
    if len(overfull):
        raise grid.error(
            f"This row has {widths[overfull[0]]} cells, but the header has {width}. Name every column. If "
            "numbers hold commas, put them in quotes or separate the columns with semicolons.",
            overfull[0],
        )
