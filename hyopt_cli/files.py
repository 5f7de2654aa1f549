"""Output files that are written whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hyopt_cli.errors import InputError, Problem


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail now, rather than after a long solve, if `path` cannot be written or is an input."""
    with _explained(path):
        if path.exists() and not path.is_file():
            raise InputError(Problem("This is not a regular file. Give a file name.", str(path)))
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(Problem("The output would replace an input. Choose another name.", str(path)))
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _draft_of(path)
        probe.touch()
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft path to write, which takes the place of `path` only once it is complete."""
    check_writable(path)
    draft = _draft_of(path)
    with _explained(path):
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


def as_spreadsheet_text(cell: Any) -> Any:
    """A leading apostrophe keeps a name such as =1+1 from running as a formula."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    )


def _draft_of(path: Path) -> Path:
    # Beside the target, so the rename is atomic; the suffix stays, as writers choose a format by it.
    return path.resolve().with_name(f".hyopt-{uuid.uuid4().hex}{path.suffix}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        message = f"Cannot write this file ({cause}). Check the folder, its permissions and the free space."
        raise InputError(Problem(message, str(path))) from None
