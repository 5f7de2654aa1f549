"""Finds the files that paths and patterns stand for, in folders and archives, and unpacks them."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hyopt_cli.errors import InputError, Problem, did_you_mean, listed
from hyopt_cli.series.reading import size_caps
from hyopt_cli.series.reading.size_caps import check_size

ZIP = b"PK\x03\x04"

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CHUNK = 2**24
_HIDDEN = (".", "~$", "__MACOSX")
_ABOUT_THE_DATA = re.compile(
    r"read.?me|licen[cs]e|meta.?dat|^(?:notes?|info|about|legend|description|terms)\b"
    r"|\.(?:html?|pdf|md|xml|json|docx?|png|jpe?g|stat|ddy|clm|wea|rain|pvsyst)$"
)


@dataclass(frozen=True)
class Source:
    """A file, or a member of a zip archive."""

    file: Path
    member: str | None = None

    @property
    def label(self) -> Path:
        return self.file if self.member is None else Path(f"{self.file}/{self.member}")


def find_sources(paths: Sequence[Path]) -> list[Source]:
    """In the order given; the matches of a pattern by name, with numbers in their own order."""
    sources: dict[Source, None] = {}
    for path in paths:
        with _failures_reported(path):
            files, members = files_on_disk(path)
            if not files:
                raise InputError(Problem(_why_no_file(path), str(path)))
            for file in files:
                sources |= dict.fromkeys(_in_file(file, members))
        check_size(path, files=len(sources))
    return list(sources)


def files_on_disk(path: Path) -> tuple[list[Path], str | None]:
    """The files that a path or pattern leads to, and the rest of the path if it goes on inside an archive."""
    base = next((part for part in (path, *path.parents) if part.exists()), path)
    rest = path.relative_to(base).as_posix()
    if base.is_file():
        return [base], None if base == path else rest
    if not _is_pattern(rest):
        return [], None
    matches = (file for file in base.glob(rest) if file.is_file() and not file.name.startswith(_HIDDEN))
    return sorted(islice(matches, size_caps.MAX_FILES + 1), key=_natural), None


def read_source(source: Source) -> bytes:
    """The content, unpacked."""
    with _failures_reported(source.label):
        if source.member is None:
            check_size(source.file, size=source.file.stat().st_size)
            data = source.file.read_bytes()
        else:
            with zipfile.ZipFile(source.file) as archive, archive.open(source.member) as stream:
                data = _read_within_limit(source, stream)
        unpack = next((unpack for mark, unpack in _PACKERS.items() if data.startswith(mark)), None)
        return _read_within_limit(source, unpack(io.BytesIO(data))) if unpack else data


def _read_within_limit(source: Source, stream: IO[bytes]) -> bytes:
    """The size that an archive states may be false, so the bytes are counted, and only then kept."""
    first = stream.read(_CHUNK)
    size = len(first)
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(source.label, unpacked=size)
    check_size(source.label, unpacked=size)
    if size == len(first):
        return first
    stream.seek(0)
    return stream.read()


def _in_file(file: Path, pattern: str | None) -> list[Source]:
    with file.open("rb") as stream:
        is_zip = stream.read(len(ZIP)) == ZIP
    if not is_zip:
        if pattern:
            message = f"This is neither a folder nor a zip archive, so it holds no '{pattern}'. Check the path."
            raise InputError(Problem(message, str(file)))
        return [Source(file)]
    with zipfile.ZipFile(file) as archive:
        sizes = {each.filename: each.file_size for each in archive.infolist() if not each.is_dir()}
    if sizes.keys() & {"[Content_Types].xml", "mimetype"}:  # a workbook
        return [Source(file)]
    visible = (name for name in sizes if not any(part.startswith(_HIDDEN) for part in PurePosixPath(name).parts))
    chosen = _choose_members(file, sorted(visible, key=_natural), pattern)
    check_size(file, unpacked=sum(sizes[name] for name in chosen))
    return [Source(file, name) for name in chosen]


def _choose_members(file: Path, names: list[str], pattern: str | None) -> list[str]:
    data = [name for name in names if not _ABOUT_THE_DATA.search(PurePosixPath(name).name.lower())] or names
    if pattern:
        chosen = [pattern] if pattern in names else [name for name in data if fnmatchcase(name, pattern)]
        message = f"The archive holds no '{pattern}'. {did_you_mean(pattern, names)}"
    elif len(data) > 1:
        chosen = []
        message = (
            f"The archive holds {len(data)} files: {listed(data, 10)}. Name one in "
            f"`file`, as {file.name}/{data[0]}. If they follow one another in time, join them with {file.name}/*."
        )
    else:
        chosen, message = data, "The archive is empty. Download it again."
    if not chosen:
        raise InputError(Problem(message, str(file)))
    return chosen


def _is_pattern(text: str) -> bool:
    return any(sign in text for sign in "*?[")


def _natural(name: object) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def _why_no_file(path: Path) -> str:
    if path.exists():
        return "This is not a regular file. Give the path of a data file, or a pattern such as data/*.csv."
    cause = "There is no file that matches this pattern" if _is_pattern(path.name) else "There is no file of this name"
    if not path.parent.is_dir():
        return f"{cause}, and no such folder. Check the path."
    neighbours = [other.name for other in path.parent.iterdir() if other.suffix == path.suffix]
    return f"{cause}. {did_you_mean(path.name, neighbours) if neighbours else 'Check the path.'}"


@contextmanager
def _failures_reported(path: Path) -> Iterator[None]:
    """The libraries for archives answer a damaged one with almost any exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            message = f"Cannot open it ({error.strerror}). Check the path."
        elif "password" in str(error):
            message = "The archive needs a password. Unpack it first."
        elif isinstance(error, ValueError) and _is_pattern(str(path)):
            message = "This is not a valid pattern. Write it like data/load-*.csv."
        else:
            message = f"Cannot unpack this; it may be damaged or cut short ({str(error)[:200]}). Save it again."
        raise InputError(Problem(message, str(path))) from error
