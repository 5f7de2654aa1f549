"""`hyopt series`: show a data file as it is read."""

import json
import shutil
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from hyopt_cli.commands import options as o


def series(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, xlsx, NetCDF or Parquet file.", metavar="FILE")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of values, if there are several.")
    ] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of stamps, if there are several.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The zone of stamps without an offset, such as Europe/Oslo or UTC+1."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None, typer.Option(help="How to read 01/02/2030.")
    ] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The text encoding, such as cp1250.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Show a data file as it is read, with a small plot.

    Each option but --json is also a key of a series in a case: --date-order is date_order.

    Example: hyopt series data/synthetic-profiles.csv --column town
    """
    from hyopt_cli.terminal.series import describe, summarise
    from hyopt_cli.series.reading import DataFiles, ReadOptions

    options = ReadOptions(time_column, timezone, sheet, date_order, decimal, encoding)
    data = DataFiles().column(file, column, options)
    if as_json:
        typer.echo(json.dumps(asdict(summarise(data))))
        return
    terminal_encoding = sys.stdout.encoding or "ascii"
    text = describe(data, shutil.get_terminal_size().columns, terminal_encoding.lower().startswith("utf"))
    typer.echo(text.encode(terminal_encoding, errors="replace").decode(terminal_encoding))
