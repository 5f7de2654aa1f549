from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from hyopt_cli.errors import InputError
from hyopt_cli.series.reading import Column, DataFiles, ReadOptions


@pytest.fixture(scope="session")
def read(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Column]:
    """Reads a column of a file, or of text or bytes that it first saves as data.csv."""
    scratch = tmp_path_factory.mktemp("series") / "data.csv"

    def read_column(content: str | bytes | Path, column: str | None = None, **options: Any) -> Column:
        if isinstance(content, str | bytes):
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
            content = scratch
        return DataFiles().column(content, column, ReadOptions(**options))

    return read_column


@pytest.fixture(scope="session")
def refusal(read: Callable[..., Column]) -> Callable[..., str]:
    """The message with which `read` refuses a file."""

    def message(*arguments: Any, **options: Any) -> str:
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        assert all(problem.file for problem in caught.value.problems)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def warned() -> Callable[[Column], str]:
    """All the warnings about a column."""
    return lambda column: " ".join(warning.message for warning in column.warnings)


@pytest.fixture(scope="session")
def edges() -> Callable[[Column], list[str]]:
    """A column's edges as UTC text, to the minute."""
    return lambda column: [
        str(edge).replace("T", " ").removesuffix(":00") for edge in column.edges.astype("datetime64[s]")
    ]
