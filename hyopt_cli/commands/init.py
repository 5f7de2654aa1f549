"""`hyopt init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hyopt_cli.commands import completion
from hyopt_cli.commands import options as o
from hyopt_cli.errors import InputError


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Where to write. Made if missing.")] = None,
    example: Annotated[
        str, typer.Option(metavar="NAME", help="Which example to write.", autocompletion=completion.examples)
    ] = "offshore",
    list_examples: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a commented, runnable example with its data.

    Example: hyopt init study --example platform
    """
    from hyopt_cli.examples import examples, write_example

    if list_examples:
        for name, title in examples().items():
            print(f"{name:18}{title}")
        return
    if folder is None:
        raise InputError("Name a folder to write to, as in 'hyopt init study', or see the examples with --list.")
    case = write_example(example, folder, force=force)
    if not quiet:
        quoted = shlex.quote(str(case))
        print(f"Wrote {case}. Next:\n  hyopt validate {quoted}\n  hyopt solve {quoted} --report")
