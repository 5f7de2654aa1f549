"""How a command that has a result ends."""

import json
import sys
from typing import Any

import typer

from hyopt_cli.commands.failures import INTERRUPTED
from hyopt_cli.errors import InfeasibleError, LimitError


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def exit_for(status: str) -> None:
    if status == "failed":
        raise typer.Exit(InfeasibleError.exit_status)
    if status not in ("optimal", "feasible", "rh-feasible"):
        print(
            f"warning: Stopped before reaching the gap ({status}). The result is the best so far.",
            file=sys.stderr,
        )
        raise typer.Exit(INTERRUPTED if status == "interrupted" else LimitError.exit_status)
