"""`write_report`"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import xarray as xr

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import checked_page
from hyopt_cli.report import page
from hyopt_cli.report.sources import result_files
from hyopt_cli.results.netcdf import read_result

Shown = xr.Dataset | str | os.PathLike[str]


def write_report(results: Shown | Iterable[Shown] | Mapping[str, xr.Dataset], path: str | os.PathLike[str]) -> None:
    """Write results as one web page that opens offline, as `hyopt report` does.

    `results` is a result, a file or a folder of results, or a list of these, which are compared side by side.
    A dict of results gives each its label.
    """
    given: list[tuple[str, Shown]]
    if isinstance(results, xr.Dataset | str | os.PathLike):
        given = list(_labelled([results]))
    elif isinstance(results, Mapping):
        given = [(str(label), result) for label, result in results.items()]
    else:
        given = list(_labelled(list(results)))
    if not given:
        raise InputError(Problem("There is no result to show. Give at least one.", "results"))
    files = result_files([Path(each) for _, each in given if not isinstance(each, xr.Dataset)])
    page.write_report(_opened(given, files), checked_page(Path(path), files))


def _labelled(results: list[Shown]) -> Iterator[tuple[str, Shown]]:
    names = [each.attrs.get("name", "result") if isinstance(each, xr.Dataset) else "" for each in results]
    for number, (name, each) in enumerate(zip(names, results, strict=True), start=1):
        yield f"{name} {number}" if names.count(name) > 1 else name, each


def _opened(given: Iterable[tuple[str, Shown]], files: list[Path]) -> Iterator[tuple[Path, xr.Dataset]]:
    """A page labels results by their files' names, so a label stands in as one."""
    for label, each in given:
        if not isinstance(each, xr.Dataset):
            continue
        if "format_version" not in each.attrs:
            message = "This dataset is no result. Give one that was solved, or for a sweep its folder."
            raise InputError(Problem(message, "results", key=label))
        yield Path(re.sub(r"[/\\]", "\N{DIVISION SLASH}", label) + ".nc"), each
    yield from ((file, read_result(file)) for file in files)
