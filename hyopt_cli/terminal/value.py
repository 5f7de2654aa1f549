"""What `hyopt value` shows."""

import math
from collections.abc import Iterator
from typing import Any

from hyopt_cli.figures import figure, percent
from hyopt_cli.terminal.style import console, print_table


def print_value(value: dict[str, Any]) -> None:
    out, currency = console(), value["currency"]
    out.print(f"{value['name']}: {value['status']}", style="bold")
    for key, title in (("vss", "Value of the stochastic solution"), ("evpi", "Value of perfect information")):
        if value[key] is None:
            out.print(f"{title}: none, see below")
        else:
            least, most = map(_shown, value[f"{key}_range"])
            proven = f" (proven: {least} to {most})" if least != most else ""
            out.print(f"{title}: {figure(value[key])} {currency}".rstrip() + proven)
    print_table(["Design for", "the scenarios", "their mean", "Reduction"], _rows(value))
    for note in value["notes"]:
        out.print(f"\n{note}")


def _rows(value: dict[str, Any]) -> Iterator[list[str]]:
    ours, theirs, reduction = value["stochastic"], value["mean_value"], value["reduction"] or {}
    for node, sizes in ours["capacity"].items():
        for name, size in sizes.items():
            other = theirs["capacity"] and theirs["capacity"][node][name]
            yield [name if len(ours["capacity"]) == 1 else f"{name} in {node}", figure(size), _shown(other), ""]
    figures: list[tuple[Any, ...]] = [
        ("cost", ours, theirs, reduction, "cost"),
        ("emissions a year", ours, theirs, reduction, "emissions"),
    ]
    for unit in ours["dumped"]:
        figures.append((f"{unit} dumped a year", *(part.get("dumped", {}) for part in (ours, theirs, reduction)), unit))
    for label, own, other, share, key in figures:
        if own[key] or other.get(key):
            yield [
                label,
                figure(own[key]),
                _shown(other.get(key)),
                "" if share.get(key) is None else percent(share[key]),
            ]


def _shown(number: float | None) -> str:
    return figure(math.nan if number is None else number)
