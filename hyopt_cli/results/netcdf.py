"""Result files."""

import errno
import os
from pathlib import Path
from typing import Any

import xarray as xr

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import replacing
from hyopt_cli.version import RESULT_FORMAT

_COMPRESSED = {"zlib": True, "complevel": 1}


def write_result(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result as NetCDF, whole or not at all: an older file survives a failure."""
    result = result.drop_encoding()
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        is_text = variable.dtype.kind in "OUT"
        if is_text and not variable.size:
            result = result.assign_coords({name: (variable.dims, variable.to_numpy().astype(str))})
        elif "step" in variable.dims and variable.size:
            # As characters, the names on every step compress to almost nothing.
            encoding[name] = _COMPRESSED | ({"dtype": "S1"} if is_text else {})
    with replacing(Path(path)) as draft:
        try:
            result.to_netcdf(draft, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(errno.EIO, str(error)) from None


def is_netcdf(path: Path) -> bool:
    return path.suffix.lower() in {".nc", ".nc4"}


def read_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result file into memory, checking that it is one."""

    def refusal(message: str) -> InputError:
        return InputError(Problem(message, str(path)))

    if not Path(path).is_file():
        raise refusal("There is no such file. Check the path.")
    try:
        result = xr.load_dataset(Path(path).resolve(), engine="netcdf4")
    except (OSError, RuntimeError, ValueError, KeyError):
        raise refusal("This is not a NetCDF file, or it is cut short. Write it again with 'hyopt solve'.") from None
    if not {"format_version", "hyopt_version"} <= set(result.attrs) or not {"capacity", "duration_curve"} & set(result):
        raise refusal("This NetCDF file is not a hyopt result. Give one that 'hyopt solve' wrote.")
    if result.attrs["format_version"] != RESULT_FORMAT:
        written_by = result.attrs["hyopt_version"]
        raise refusal(f"It has result format {result.attrs['format_version']}, from hyopt {written_by}. Upgrade hyopt.")
    return result
