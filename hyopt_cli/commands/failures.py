"""Every failure becomes a message and an exit status."""

import functools
import json
import os
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

from hyopt_cli.errors import InputError, Problem, explained
from hyopt_cli.files import listing_saved
from hyopt_cli.signals import reacting_to_signals

INTERRUPTED = 130
_MOST_SHOWN = 50


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        with reacting_to_signals(_interrupt), listing_saved() as saved:
            try:
                return command(**options)
            except (typer.Exit, BrokenPipeError):
                raise
            except KeyboardInterrupt:
                status, exit_status, problems = "interrupted", INTERRUPTED, [Problem("Interrupted.")]
            except Exception as error:
                if os.environ.get("HYOPT_TRACEBACK"):
                    raise
                known = explained(error)
                status, exit_status = known.status, known.exit_status
                problems = list(known.problems) if isinstance(known, InputError) else [Problem(str(known))]
            _print_problems(problems)
            _print_saved([path for path in saved if not any(str(path) in each.message for each in problems)])
            if options.get("as_json"):
                answer = {"status": status, "errors": [asdict(problem) for problem in problems]}
                print(json.dumps(answer | ({"saved": list(map(str, saved))} if saved else {})))
            raise typer.Exit(exit_status)

    return run


def _interrupt(_: int) -> None:
    raise KeyboardInterrupt


def _print_problems(problems: list[Problem]) -> None:
    for problem in problems[:_MOST_SHOWN]:
        print(f"error: {problem}", file=sys.stderr)
    if len(problems) > _MOST_SHOWN:
        print(f"... and {len(problems) - _MOST_SHOWN} more errors.", file=sys.stderr)


def _print_saved(saved: list[Path]) -> None:
    """So that nobody solves again what the failure has not touched."""
    for folder in dict.fromkeys(path.parent for path in saved):
        first, *more = (path for path in saved if path.parent == folder)
        told = f"{len(more) + 1} results are saved in {folder}" if more else f"The result is saved as {first}"
        print(f"note: {told}", file=sys.stderr)
