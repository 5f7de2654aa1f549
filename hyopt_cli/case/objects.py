"""Python objects as parts of a case."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from hyopt_cli.case.document import IN_MEMORY, Document, Entries, Items, Origin
from hyopt_cli.case.reader import MAX_DEPTH, MAX_VALUES
from hyopt_cli.clock import format_duration
from hyopt_cli.errors import InputError, Problem

_UNTIMED = "A pandas series counts as data only if its index holds times, as from pandas.date_range."


def document_of(content: Mapping[Any, Any]) -> Document:
    tree, _ = as_tree(content, Origin(str(IN_MEMORY)))
    if _size(tree) > MAX_VALUES:  # a result holds the case as text, and must open again
        message = f"More than {MAX_VALUES:,} values. Give long series as pandas series, without 'start'."
        raise InputError(Problem(message, str(IN_MEMORY)))
    series = tree.get("series")
    for name, entry in series.items() if isinstance(series, Entries) else ():
        if is_timed(entry):  # so that an edit can add a key beside it
            series[name], _ = as_tree({"values": entry}, series.origins[name])
    return Document(IN_MEMORY, tree)


def _size(tree: Any) -> int:
    if isinstance(tree, dict):
        return 1 + sum(map(_size, tree.values()))
    return 1 + len(tree) if isinstance(tree, list) else 1


def is_timed(value: Any) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a series has imported it
    if pandas is None or not isinstance(value, pandas.Series):
        return False
    return isinstance(value.index, pandas.DatetimeIndex | pandas.PeriodIndex)


def as_tree(value: Any, origin: Origin, depth: int = 0) -> tuple[Any, Origin]:
    """A pandas series over time stays one, for `place_data`."""
    if depth > MAX_DEPTH:
        raise InputError(Problem(f"Nested more than {MAX_DEPTH} levels deep. Does it hold itself?", origin.source))
    if hasattr(value, "to_pandas"):  # xarray and polars
        value = value.to_pandas()
    if is_timed(value):
        return value.copy(), origin
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        entries = Entries()
        for key, item in value.items():
            entries.put(str(key), *as_tree(item, origin, depth + 1))
        return entries, origin
    if hasattr(value, "tolist"):  # numpy and pandas
        own = replace(origin, doubt=_UNTIMED) if hasattr(value, "iloc") else origin
        return as_tree(value.tolist(), origin, depth + 1)[0], own
    if isinstance(value, list | tuple | range):
        items = Items()
        for item in value:
            is_gap = isinstance(item, float) and item != item
            items.put(*as_tree(None if is_gap else item, origin, depth + 1))
        return items, origin
    return as_scalar(value), origin


def as_scalar(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return format_duration(round(value.total_seconds()))
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)
