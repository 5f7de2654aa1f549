"""`hyopt verify`"""

from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outcome import exit_for


def verify(
    *,
    result: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="The result file.", readable=False)],
    showing: o.Showing,
) -> None:
    """Check a result's design and costs from its file alone.

    Balances, limits, storage levels and costs are worked out again, without the data files or a solver. The exit
    status is 3 if a rule is broken.

    Example: hyopt verify offshore-mean-groups.nc
    """
    from hyopt_cli.results.netcdf import read_result
    from hyopt_cli.terminal.verification import print_verdict
    from hyopt_cli.verification.verify import verify_result

    verdict = verify_result(read_result(result), str(result))
    showing.tell(verdict.summary(), lambda: print_verdict(str(result), verdict))
    if not verdict.passed:
        exit_for("failed")
