"""How large a data file may be. Each limit is checked before the memory is spent."""

from pathlib import Path

from hyopt_cli.errors import InputError, Problem

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_FILES = 5_000


def check_size(file: Path, **counts: int) -> None:
    """Refuse a file that is past a limit."""
    limits = {
        "size": (MAX_BYTES, "The file holds {:,} bytes"),
        "unpacked": (MAX_BYTES, "Unpacked, the file holds at least {:,} bytes"),
        "cells": (MAX_CELLS, "The file holds {:,} cells"),
        "rows": (MAX_ROWS, "The file holds {:,} rows"),
        "columns": (MAX_COLUMNS, "The file holds {:,} columns"),
        "files": (MAX_FILES, "The series has at least {:,} files"),
        "joined": (MAX_ROWS, "With this file the series has {:,} rows"),
    }
    for kind, count in counts.items():
        limit, cause = limits[kind]
        if count > limit:
            cure = "Save only the columns and years that the case needs."
            raise InputError(Problem(f"{cause.format(count)}, and the limit is {limit:,}. {cure}", str(file)))
