"""Cases and networks are edited by hand, so none is replaced unasked."""

from collections.abc import Sequence
from pathlib import Path

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import check_writable


def check_outputs(files: Sequence[Path], inputs: Sequence[Path], *, force: bool) -> None:
    for file in files:
        check_writable(file, inputs)
    if not force and (existing := [file for file in files if file.exists()]):
        message = "This file exists. Choose another name, or replace it with --force."
        raise InputError(*(Problem(message, str(file)) for file in existing))
