"""What the shell offers for a flag's value. It must be quick, and never fail."""

from collections.abc import Callable
from pathlib import Path

import typer

from hyopt_cli.errors import InputError


def among(words: str, separator: str = "|") -> Callable[[], list[str]]:
    return lambda: words.split(separator)


def variants(ctx: typer.Context) -> list[str]:
    from hyopt_cli.case.reader import read_document

    for word in filter(None, [ctx.params.get("case_path"), *ctx.args]):
        try:
            return list(read_document(Path(word).expanduser())[0].names_in("variants"))
        except InputError:
            continue
    return []


def examples() -> list[str]:
    from hyopt_cli.examples import examples

    return list(examples())
