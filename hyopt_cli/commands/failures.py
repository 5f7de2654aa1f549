"""Every failure becomes a message and an exit status."""

import functools
import json
import os
import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import typer

from hyopt_cli.errors import InputError, Problem, explained

INTERRUPTED = 130
_MOST_SHOWN = 50


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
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
        for problem in problems[:_MOST_SHOWN]:
            print(f"error: {problem}", file=sys.stderr)
        if len(problems) > _MOST_SHOWN:
            print(f"... and {len(problems) - _MOST_SHOWN} more errors.", file=sys.stderr)
        if options.get("as_json"):
            print(json.dumps({"status": status, "errors": [asdict(problem) for problem in problems]}))
        raise typer.Exit(exit_status)

    return run
