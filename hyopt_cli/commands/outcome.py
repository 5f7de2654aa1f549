"""How a command that has a result ends."""

import sys

import typer

from hyopt_cli.commands.failures import INTERRUPTED
from hyopt_cli.errors import HyoptError, InfeasibleError, InputError, LimitError, UnboundedError

_FAILURES = {"failed": InfeasibleError.exit_status} | {
    error.status: error.exit_status for error in (HyoptError, InputError, InfeasibleError, UnboundedError, LimitError)
}


def exit_for(status: str) -> None:
    if status in _FAILURES:
        raise typer.Exit(_FAILURES[status])
    if status not in ("optimal", "feasible", "rh-feasible"):
        print(f"warning: Stopped before reaching the gap ({status}). The result is the best so far.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED if status == "interrupted" else LimitError.exit_status)
