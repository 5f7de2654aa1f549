"""Result files. They pass through bytes both ways, for the reasons in `netcdf_bytes`."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import save
from hyopt_cli.netcdf_bytes import read_netcdf_bytes
from hyopt_cli.signals import holding_signals
from hyopt_cli.version import RESULT_FORMAT

_COMPRESSED = {"zlib": True, "complevel": 1}


def write_result(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result as NetCDF, whole or not at all: an older file survives a failure.

    If `path` cannot be written, the result is saved elsewhere, and the `InputError` says where.
    """
    with holding_signals():
        save(_as_bytes(result), Path(path))


def _as_bytes(result: xr.Dataset) -> bytes:
    result = result.drop_encoding()
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        is_text = variable.dtype.kind in "OUT"
        if is_text and not variable.size:
            result = result.assign_coords({name: (variable.dims, variable.to_numpy().astype(str))})
        elif "step" in variable.dims and variable.size:
            # As characters, the names on every step compress to almost nothing.
            encoding[name] = _COMPRESSED | ({"dtype": "S1"} if is_text else {})
    try:
        with tempfile.TemporaryDirectory(prefix="hyopt-", ignore_cleanup_errors=True) as folder:
            scratch = Path(folder, "result.nc")
            result.to_netcdf(scratch, engine="netcdf4", encoding=encoding)
            return scratch.read_bytes()
    except (OSError, RuntimeError, UnicodeError):  # netCDF4 reports a full disk as a RuntimeError
        # Second best: a file that is made in memory has its variables sorted by name, and cannot be appended to.
        return bytes(result.to_netcdf(engine="netcdf4", encoding=encoding))


def is_netcdf(path: Path) -> bool:
    return path.suffix.lower() in {".nc", ".nc4"}


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Around code that reads a result, which somebody may have edited."""
    try:
        yield
    except (KeyError, InputError) as error:
        cause = str(error.args[0]).partition(". ")[0]
        message = f"A part of this result is missing or changed ({cause}). Give the file as hyopt wrote it."
        raise InputError(Problem(message, str(path))) from None


def read_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result file into memory, checking that it is one."""

    def refusal(message: str) -> InputError:
        return InputError(Problem(message, str(path)))

    try:
        if not Path(path).is_file():
            raise refusal("There is no such file. Check the path.")
        content = read_netcdf_bytes(Path(path))
    except OSError as error:
        cure = "Check its permissions, and close any program that has it open."
        raise refusal(f"Cannot read this file ({error.strerror or error}). {cure}") from None
    try:
        result = xr.load_dataset(content, engine="netcdf4")
    except (OSError, RuntimeError, ValueError, KeyError):
        raise refusal("This is not a NetCDF file, or it is cut short. Write it again with 'hyopt solve'.") from None
    if not {"format_version", "hyopt_version"} <= set(result.attrs) or not {"capacity", "duration_curve"} & set(result):
        raise refusal("This NetCDF file is not a hyopt result. Give one that 'hyopt solve' wrote.")
    if result.attrs["format_version"] != RESULT_FORMAT:
        written_by = result.attrs["hyopt_version"]
        raise refusal(f"It has result format {result.attrs['format_version']}, from hyopt {written_by}. Upgrade hyopt.")
    return result
