"""Named columns of cells, whatever kind of file they came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.vocabulary import MISSING, fold

SAMPLE_SIZE = 40


def spread(count: int, size: int = SAMPLE_SIZE) -> NDArray[np.int64]:
    """Up to `size` positions, evenly over `count`."""
    return np.linspace(0, count - 1, min(count, size)).round().astype(np.int64)


def mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    """Whether there are cells, and at least half of them pass."""
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


@dataclass(frozen=True)
class Table:
    """The data rows of a file. A column without a name has the name ''.

    `cells` gives a column, as text or as numbers. `stored` gives the cells of a text column that the file
    holds as numbers, with NaN elsewhere. `other_names` are further header rows. With `point_is_decimal`, the
    layout of the file tells that 1.234 is not a thousand and more.
    """

    file: Path
    names: Sequence[str]
    rows: NDArray[np.int64]
    cells: Callable[[int], pl.Series]
    notes: tuple[Note, ...]
    stored: Callable[[int], NDArray[np.float64]] | None = None
    other_names: Sequence[Sequence[str]] = ()
    point_is_decimal: bool = False
    name_hint: str = ""
    _samples: dict[int, list[str]] = field(default_factory=dict)

    def label(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def text(self, index: int) -> pl.Series:
        return self.cells(index).cast(pl.String).fill_null("")

    def sample(self, index: int) -> list[str]:
        """Some cells from all over a column, without the missing ones."""
        if index not in self._samples:
            cells = self.cells(index)
            picked = cells.gather(spread(len(cells))).drop_nulls().cast(pl.String)
            self._samples[index] = [cell for cell in picked if cell.lower() not in MISSING]
        return self._samples[index]

    def find(self, name: str, key: str) -> int:
        """The column of this name. An exact match goes before one in another case or spacing."""
        labels = [self.label(index) for index in range(len(self.names))]
        for names in (labels, *self.other_names):
            found = [index for index, label in enumerate(names) if label == name] or [
                index for index, label in enumerate(names) if label and fold(label) == fold(name)
            ]
            if len(found) > 1:
                places = " and ".join(str(index + 1) for index in found[:5])
                raise self.error(f"Columns {places} are each named '{name}'. Rename all but one in the file.")
            if found:
                return found[0]
        raise self.error(f"`{key}`: there is no column '{name}'. {did_you_mean(name, labels)}{self.name_hint}")

    def problem(self, message: str, position: int | None = None) -> Problem:
        return Problem(message, str(self.file), None if position is None else int(self.rows[position]))

    def error(self, message: str, position: int | None = None) -> InputError:
        """An error about the file, or about the data row at this position."""
        return InputError(self.problem(message, position))


def quote(cell: str) -> str:
    """A cell for a message: short, and without control characters."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
