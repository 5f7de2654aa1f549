"""Output files that are written whole or not at all."""

import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.signals import holding_signals

PAGE_SUFFIXES = (".html", ".htm")

_saved: ContextVar[list[Path]] = ContextVar("saved")


class _DraftKeptError(InputError):
    draft: Path


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail now, rather than after a long solve, if `path` cannot be written or is an input."""
    with _explained(path):
        if path.exists() and not path.is_file():
            raise InputError(Problem("This is not a regular file. Give a file name.", str(path)))
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(Problem("The output would replace an input. Choose another name.", str(path)))
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _draft_of(path)
        with holding_signals():
            probe.touch()
            probe.unlink()


def checked_page(path: Path, inputs: Iterable[Path]) -> Path:
    if path.suffix.lower() not in PAGE_SUFFIXES:
        raise InputError(Problem("A report is a web page. End its name with .html.", str(path)))
    check_writable(path, inputs)
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft path to write, which takes the place of `path` only once it is complete."""
    check_writable(path)
    with _explained(path):
        draft = _draft_of(path)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            _rename(draft, path)
        except _DraftKeptError:
            raise
        except BaseException:
            draft.unlink(missing_ok=True)
            raise


def save(content: bytes, path: Path) -> None:
    """For what took long to make. If `path` cannot be written, it goes elsewhere, and the error says where."""
    saved = _saved.get([])
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except _DraftKeptError as error:
        saved.append(error.draft)
        raise
    except InputError as error:
        if rescued := _rescue(content, path):
            saved.append(rescued)
        fate = f"It is saved as {rescued} instead." if rescued else "No other folder could take it either."
        raise InputError(Problem(f"{error.problems[0].message} {fate}", str(path))) from None
    saved.append(path)


@contextmanager
def listing_saved() -> Iterator[list[Path]]:
    """The list grows by each file that `save` writes."""
    saved: list[Path] = []
    token = _saved.set(saved)
    try:
        yield saved
    finally:
        _saved.reset(token)


def as_spreadsheet_text(cell: Any) -> Any:
    """A leading apostrophe keeps a name such as =1+1 from running as a formula."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    )


def _draft_of(path: Path) -> Path:
    # Beside the target, so the rename is atomic; the suffix stays, as writers choose a format by it.
    return path.resolve().with_name(f".hyopt-{uuid.uuid4().hex}{path.suffix}")


def _rename(draft: Path, path: Path) -> None:
    try:
        draft.replace(path.resolve())
    except OSError as error:
        if not draft.is_file():
            raise
        message = (
            f"Cannot replace this file ({error.strerror or error}). The new one is saved as {draft}. "
            "Close any program that has the old one open, and rename the new one."
        )
        kept = _DraftKeptError(Problem(message, str(path)))
        kept.draft = draft
        raise kept from None


def _rescue(content: bytes, path: Path) -> Path | None:
    # The temporary folder is last, since batch systems empty it after a job.
    for folder in (Path.cwd, Path.home, tempfile.gettempdir):
        with suppress(OSError, RuntimeError):  # the latter if there is no home
            handle, name = tempfile.mkstemp(path.suffix, f"{path.stem[:50]}-rescued-", folder())
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(handle)
            except OSError:
                Path(name).unlink()
            else:
                return Path(name)
    return None


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        message = f"Cannot write this file ({cause}). Check the folder, its permissions and the free space."
        raise InputError(Problem(message, str(path))) from None
