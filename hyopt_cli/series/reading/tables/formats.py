"""Opens a data file by what it holds, whatever its extension says."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from polars.exceptions import PanicException

from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.series.reading.tables.delimited import read_delimited
from hyopt_cli.series.reading.limits import check_size
from hyopt_cli.series.reading.options import ReadOptions
from hyopt_cli.series.reading.tables.parquet import read_parquet
from hyopt_cli.series.reading.table import Table

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "This is an old or password-protected Excel file. Save it as plain xlsx or CSV.",
    b"\x1f\x8b": "This file is compressed with gzip. Unpack it first.",
    b"%PDF": "This is a PDF document. Download the data as CSV or xlsx.",
    b"<!doctype": "This is a web page. Download the data as CSV or xlsx.",
    b"<html": "This is a web page. Download the data as CSV or xlsx.",
    b"version https://git-lfs": "This is a Git LFS pointer, not the data. Run `git lfs pull`.",
}


def open_table(file: Path, options: ReadOptions) -> Table:
    try:
        if not file.is_file():
            raise InputError(Problem(_why_no_file(file), str(file)))
        check_size(file, size=file.stat().st_size)
        table = _read(file, options)
    except OSError as error:
        raise InputError(Problem(f"Cannot read the file: {error.strerror or error}.", str(file))) from error
    if not len(table.rows) or not table.names:
        raise table.error("The file holds no data.")
    return table


def _read(file: Path, options: ReadOptions) -> Table:
    with file.open("rb") as stream:
        head = stream.read(32)
    if head.startswith(b"PK\x03\x04"):
        from hyopt_cli.series.reading.tables.workbook import load_sheets, sheet_table

        with _damage_reported(file, "xlsx"):
            sheets = load_sheets(file, options.sheet)
        return sheet_table(file, sheets)
    if options.sheet is not None:
        raise InputError(Problem("`sheet` is set, but this is not an xlsx workbook. Remove it.", str(file)))
    if head.startswith(b"PAR1"):
        with _damage_reported(file, "Parquet"):
            return read_parquet(file)
    classic = head.startswith((b"CDF\x01", b"CDF\x02"))
    if classic or head.startswith((b"CDF\x05", b"\x89HDF")):
        from hyopt_cli.series.reading.tables.netcdf import read_netcdf

        with _damage_reported(file, "NetCDF"):
            return read_netcdf(file, classic)
    for signature, message in _UNSUPPORTED.items():
        if head.lower().startswith(signature.lower()):
            raise InputError(Problem(message, str(file)))
    return read_delimited(file, options)


def _why_no_file(file: Path) -> str:
    if file.exists():
        return "This is not a regular file. Give the path of a data file."
    if not file.parent.is_dir():
        return "The file does not exist, nor does its folder. Check the path."
    neighbours = [other.name for other in file.parent.iterdir() if other.suffix == file.suffix]
    return f"The file does not exist. {did_you_mean(file.name, neighbours) if neighbours else 'Check the path.'}"


@contextmanager
def _damage_reported(file: Path, kind: str) -> Iterator[None]:
    """The libraries for binary formats answer a damaged file with almost any exception."""
    try:
        yield
    except InputError:
        raise
    except (Exception, PanicException) as error:
        detail = str(error).partition("\n")[0][:200] or type(error).__name__
        message = f"Cannot read this as {kind}; it may be damaged or cut short ({detail}). Save it again."
        raise InputError(Problem(message, str(file))) from error
