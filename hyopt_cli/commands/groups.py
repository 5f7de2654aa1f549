"""Lets a command take flags in groups, so that each shared flag is declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """To typer, a parameter that is a dataclass becomes its fields. The command gets them back as one."""
    own = inspect.signature(command).parameters.values()
    groups = {p.name: inspect.signature(p.annotation).parameters for p in own if _is_group(p)}

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        for parameter in own:
            if fields := groups.get(parameter.name):
                flags[parameter.name] = parameter.annotation(**{name: flags.pop(name) for name in fields})
        command(**flags)

    spread = [each for p in own for each in (groups[p.name].values() if p.name in groups else [p])]
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in spread])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in spread}
    return run


def _is_group(parameter: inspect.Parameter) -> bool:
    return is_dataclass(parameter.annotation)
