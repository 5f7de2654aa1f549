"""Amounts per interval, such as kWh per half hour, which a model takes as rates."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.clock import HOUR, format_duration
from hyopt_cli.series.reading.column import Column, Note
from hyopt_cli.series.reading.table import Table, quote
from hyopt_cli.series.reading.vocabulary import fold, is_price, name_words

_ENERGY = (
    r"[kmgt](?:w[-·* ]?|va|var)h|квт[-·*. ]?ч"
    r"|(?<![a-z])(?:wh|[kmg]j|j(?=[\])/]|$| m)|[kmg]cal|joules?|therms?|(?:mm|k)?btu|(?:kilo|mega)?watt.?hours?)"
)
_MATTER = r"(?<![a-z])(?:kg|tonnes?|tons?|[ns]?m3|lit(?:re|er)s?|gallons?|[cm]cf|(?<=[\[(])[tl](?=[\])]))"
_AMOUNT = re.compile(rf"(?:{_ENERGY})(?:_?(?:el|th|e))?(?![a-z])|{_MATTER}(?![a-z]| ?/ ?(?:m3|kg|m2|[km]wh))")
_PER_TIME = re.compile(r" ?(?:/|per |\*|·)? ?(?:h|hr|hour|s|sec|min)(?![a-z])")
_RATE = re.compile(r"(?<![a-z\d])(?<!\d )[kmg]?w(?![a-z])|%|m/s|°")
_AMOUNT_NAME = re.compile(r"(?:\w+ )?(?:energ(?:y|ie?|[ií]a)|usage|volume)(?: \w+)?")
_UNIT_NAME = r"units?|uom|unit of measure(?:ment)?|einheit|enhet|unité|eenheid"
_WATTS = re.compile(r"(?<![a-z])[kmgt]?wh?(?![a-z])", re.IGNORECASE)


def with_unit(table: Table, index: int, column: Column) -> Column:
    """Values are never converted, so all of them must be in one unit."""
    stated = table.headings(index)
    for other in _unit_columns(table):
        cells = table.text(other)
        units = [cell for cell in cells.unique(maintain_order=True) if _WATTS.search(cell)]
        if changed := [unit for unit in units if fold(unit) != fold(units[0])]:
            text = (
                f"'{table.label(other)}' changes from {quote(units[0])} to {quote(changed[0])} in line "
                f"{table.rows[cells.index_of(changed[0]) or 0]}, and values are read as they stand. Convert them to "
                "one unit, or take the rows of one with `where`."
            )
            column = replace(column, notes=(*column.notes, Note("unit", text, warns=True)))
        stated += units[:1]
    return replace(column, unit=next((found[0] for text in stated if (found := _WATTS.search(text))), ""))


def as_rates(table: Table, index: int, column: Column, amounts: bool | None) -> Column:
    lengths = np.diff(column.edges)
    if amounts:
        note = Note("amounts", "per interval, so divided by its hours")
        return replace(column, values=column.values * HOUR / lengths, notes=(*column.notes, note))
    if amounts is not None or not (unit := _unit(table, index)):
        return column
    if _is_running_total(column.values):
        text = (
            f"'{column.name}' is {unit}, and never falls, like the running total of a meter. It is read as a rate. If "
            "it is a total, save its differences instead; otherwise set `amounts` to true or false."
        )
    elif (odd := (lengths != HOUR) & (column.rows > 0)).any():
        step = int(lengths[odd.argmax()])
        factor = f"{HOUR / step:.3g} times too low" if step < HOUR else f"{step / HOUR:.3g} times too high"
        text = (
            f"'{column.name}' is {unit}, and its step is {format_duration(step)}. It is read as a rate "
            f"per hour, which is {factor} if each value is the amount in its interval. Then set `amounts: true`, and "
            "otherwise `amounts: false`."
        )
    else:
        return column
    return replace(column, notes=(*column.notes, Note("amounts", text, warns=True)))


def _is_running_total(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    rises = np.diff(known)
    return len(known) >= 24 and rises.min() >= 0 and len(np.unique(rises.round(6))) > 2


def _amount_unit(text: str) -> str:
    """The unit of amount in a name, or ''. EUR/MWh and kg/h are none."""
    plain = fold(text.replace("_", " "))
    for found in _AMOUNT.finditer(plain):
        is_divisor = re.search(r"(?:/|\bper) ?$", plain[: found.start()]) or (
            is_price(text) and "/" not in plain and not re.search(r"[\[(]$", plain[: found.start()])
        )
        if not (is_divisor or _PER_TIME.match(plain, found.end())):
            written = re.search(re.escape(found[0]), text, re.IGNORECASE)
            return written[0] if written else found[0]
    return ""


def _unit(table: Table, index: int) -> str:
    """That the column is an amount, in words, or ''. The nearest place that gives any unit tells."""
    for text in _places(table, index):
        if unit := _amount_unit(text):
            return f"in {unit}, an amount"
        if _RATE.search(fold(text.replace("_", " "))) or is_price(text):
            return ""
    return "named like an amount" if _AMOUNT_NAME.fullmatch(name_words(table.names[index])) else ""


def _unit_columns(table: Table) -> list[int]:
    return [index for index, name in enumerate(table.names) if re.search(rf"\b(?:{_UNIT_NAME})\b", name_words(name))]


def _places(table: Table, index: int) -> Iterator[str]:
    yield from table.headings(index)
    told_apart = {*_unit_columns(table), *table.not_values}
    yield from (cell.partition(" ")[2] for cell in table.sample(index)[:1])
    for other in range(len(table.names)):
        if other in told_apart:
            yield from table.sample(other)[:1]
        elif len(labels := set(table.sample(other))) == 1:
            yield from filter(_amount_unit, labels)
    lines = [" ".join(filter(None, row)) for row in table.remarks]
    if name := table.names[index]:
        own = re.compile(rf"(?<!\w){re.escape(name)}(?: in | ?[:=] ?| (?=[\[(]))([^,;]*)")
        yield from (found[1] for line in lines if (found := own.search(line)))
    # Text that does not name the column is about it only where there is no other.
    rest = (
        table.sample(other)[:9] for other in range(len(table.names)) if other != index and other not in table.not_values
    )
    if not any(len(set(cells)) > 1 and all(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in cells) for cells in rest):
        yield from sorted(lines, key=lambda line: not re.search(rf"\b(?:{_UNIT_NAME})\b", fold(line)))
