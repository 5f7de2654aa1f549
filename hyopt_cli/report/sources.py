"""The result files that a report is asked to show."""

import re
from collections.abc import Sequence
from pathlib import Path

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.results.netcdf import is_netcdf

MOST_RESULTS = 500


def result_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for the results in it, with 9 before 10."""
    files: dict[Path, Path] = {}
    for path in paths:
        if path.suffix.lower() in (".yaml", ".yml"):
            message = "This is a case. Give its result, or add --report to the command that makes one."
            raise InputError(Problem(message, str(path)))
        own = [path]
        if path.is_dir():
            own = sorted((each for each in path.glob("[!.]*") if is_netcdf(each)), key=_natural_order)
        if not own:
            raise InputError(Problem("This folder holds no .nc file. Give one that has results.", str(path)))
        files |= {each.resolve(): each for each in own}
    if len(files) > MOST_RESULTS:
        raise InputError(f"A report takes up to {MOST_RESULTS} results, not {len(files):,}. Name fewer.")
    return list(files.values())


def _natural_order(path: Path) -> list[float | str]:
    parts = re.split(r"(\d+(?:\.\d+)?(?:e\d{1,2}(?![^_]))?)", path.stem)
    return [float(part) if position % 2 else part for position, part in enumerate(parts)]
