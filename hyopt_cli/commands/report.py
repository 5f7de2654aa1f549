"""`hyopt report`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.files import checked_page


def report(
    *,
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT.nc", help="Result files, or folders of them.", readable=False)
    ],
    output: Annotated[Path | None, o.output("PAGE.html", "The page", "beside a single result, or report.html")] = None,
    showing: o.Showing,
) -> None:
    """Show results as one web page that opens offline.

    Several results are compared side by side.

    Example: hyopt report offshore.nc offshore-mean-groups.nc -o report.html
    """
    from hyopt_cli.report.page import write_report
    from hyopt_cli.report.sources import result_files
    from hyopt_cli.results.netcdf import read_result

    files = result_files(results)
    page = checked_page(output or (files[0].with_suffix(".html") if len(files) == 1 else Path("report.html")), files)
    with showing.progress() as control:
        write_report(((file, read_result(file)) for file in control.counting(files, "results")), page)
    showing.tell(
        {"status": "done", "results": list(map(str, files)), "output": str(page)}, lambda: print(f"Wrote {page}")
    )
