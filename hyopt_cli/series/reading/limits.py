"""How large a data file may be. Each limit is checked before the memory is spent."""

from pathlib import Path

from hyopt_cli.errors import InputError, Problem

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000


def check_size(file: Path, *, size: int = 0, cells: int = 0, rows: int = 0, columns: int = 0) -> None:
    """Refuse a file that is past a limit."""
    for count, limit, unit in (
        (size, MAX_BYTES, "bytes"),
        (cells, MAX_CELLS, "cells"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
    ):
        if count > limit:
            message = (
                f"The file holds {count:,} {unit}, and the limit is {limit:,}. "
                "Save only the columns and years that the case needs."
            )
            raise InputError(Problem(message, str(file)))
