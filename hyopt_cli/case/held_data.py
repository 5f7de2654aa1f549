"""Series that are held in memory, where a case file would name a data file."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.document import Document, Entries, KeyPath, Origin
from hyopt_cli.case.objects import as_tree, is_timed
from hyopt_cli.case.scalars import LARGEST_NUMBER, parse_duration
from hyopt_cli.case.series import FILE_KEYS
from hyopt_cli.clock import HOUR, format_instant
from hyopt_cli.errors import InputError, Problem

_WITHOUT_DATA = ("series", "variants")


class HeldData(str):
    """As a series' `file`. Its text tells one content from another, and is all that a result keeps of it."""

    edges: Ints
    values: Floats

    @classmethod
    def of(cls, edges: Ints, values: Floats) -> "HeldData":
        held = cls(f"<in memory {hashlib.sha256(edges.tobytes() + values.tobytes()).hexdigest()[:16]}>")
        held.edges, held.values = edges, values
        return held


def held_in(document: Document) -> dict[str, HeldData]:
    entries = {name: document.tree["series"][name] for name in document.names_in("series")}
    files = {name: entry.get("file") for name, entry in entries.items() if isinstance(entry, dict)}
    return {name: file for name, file in files.items() if isinstance(file, HeldData)}


def place_data(document: Document) -> None:
    """Make each pandas series an entry under `series`, wherever it was given."""
    tree, given_at = document.tree, dict[str, KeyPath]()
    for entries, keys in list(_timed_in(tree)):
        if tree.get("series") is None:
            tree.put("series", Entries(), Origin(str(document.path)))
        if not isinstance(tree["series"], Entries):
            raise InputError(document.problem(("series",), "Expected a mapping of names and series."))
        name = "-".join(map(str, keys[1:] or keys))
        while name in tree["series"]:
            name += "+"
        key, given_at[name] = str(keys[-1]), keys
        tree["series"].put(name, entries[key], entries.origins[key])
        entries.put(key, name, replace(entries.origins[key], doubt=f"('{name}' is the pandas series given here.)"))
    problems: list[Problem] = []
    for name in document.names_in("series"):
        series = tree["series"]
        if is_timed(series[name]):
            series[name], _ = as_tree({"values": series[name]}, series.origins[name])
        try:
            _hold(series[name])
        except ValueError as error:
            problems.append(document.problem(given_at.get(name, ("series", name)), str(error)))
    if problems:
        raise InputError(*problems)


def _timed_in(entries: Entries, keys: KeyPath = ()) -> Iterator[tuple[Entries, KeyPath]]:
    for key, value in entries.items():
        if not keys and key in _WITHOUT_DATA:
            continue
        if is_timed(value):
            yield entries, (*keys, key)
        elif isinstance(value, Entries):
            yield from _timed_in(value, (*keys, key))


def _hold(entry: Any) -> None:
    if not isinstance(entry, Entries):
        return
    if stray := [key for key, value in entry.items() if is_timed(value) and key != "values"]:
        raise ValueError(f"A pandas series belongs under 'values', not '{stray[0]}'.")
    if not is_timed(entry.get("values")):
        return
    series, origin = entry["values"], entry.origins["values"]
    if entry.get("file") is not None and not isinstance(entry["file"], HeldData):
        raise ValueError("Give either 'file' or 'values'. To replace a file's data, replace the whole entry.")
    if entry.get("start") is not None:  # then the case gives the times
        entry["values"], _ = as_tree(entry["values"].tolist(), origin)
        return
    if stray := [key for key in FILE_KEYS if key in entry]:
        cure = "Use its tz_localize." if stray[0] == "timezone" else "Remove it."
        raise ValueError(f"'{stray[0]}' does not go with a pandas series. {cure}")
    step = None if entry.get("step") is None else parse_duration(entry["step"])
    edges, values = _intervals(series, step)
    if str(entry.get("amounts")).lower() == "true":
        values = values * HOUR / np.diff(edges)
        del entry["amounts"]
    del entry["values"]
    entry.pop("step", None)
    entry.put("file", HeldData.of(edges, values), origin)


def _intervals(series: Any, step: int | None) -> tuple[Ints, Floats]:
    """Each value holds from its time for the usual step. Where the next comes later, a gap lies between."""
    import pandas as pd

    if series.empty or series.index.hasnans:
        raise ValueError("The pandas series is empty, or its index lacks a time (NaT). Give each value its time.")
    series = series.sort_index()
    index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    if not 1000 <= index[0].year <= index[-1].year <= 5000:
        raise ValueError("The years of the pandas series must lie between 1000 and 5000.")
    starts = np.array((index.as_unit("ms").asi8 + 500) // 1000)
    if (repeats := np.diff(starts) == 0).any():
        raise ValueError(
            f"The pandas series has {format_instant(starts[repeats.argmax()])} (UTC) twice. "
            "Drop one, or if the clocks went back then, give the index its zone with tz_localize."
        )
    values = _numbers(series, starts)
    # Months, and days on which the clocks change, are steps of unequal lengths.
    frequency = series.index.freq or (pd.infer_freq(index) if len(index) > 2 else None)
    if not step and frequency and (end := _last_end(series.index, frequency)) is not None:
        return np.append(starts, end), values
    if not step and len(starts) == 1:
        raise ValueError("One value does not show how long it lasts. Give 'step' beside 'values'.")
    step = step or int(np.quantile(np.diff(starts), 0.5, method="lower"))
    gaps = np.flatnonzero(np.diff(starts) > step)
    edges = np.insert(np.append(starts, starts[-1] + step), gaps + 1, starts[gaps] + step)
    return edges, np.insert(values, gaps + 1, np.nan)


def _last_end(index: Any, frequency: Any) -> int | None:
    """None if the periods do not follow each other without a break."""
    import pandas as pd

    offset = pd.tseries.frequencies.to_offset(frequency)
    if isinstance(index, pd.PeriodIndex):
        is_unbroken = bool((np.diff(index.asi8) == offset.n).all())
        return int((index[-1:] + 1).to_timestamp().as_unit("s").asi8[0]) if is_unbroken else None
    if isinstance(offset, pd.offsets.MonthEnd | pd.offsets.QuarterEnd | pd.offsets.YearEnd):
        raise ValueError("The times of the pandas series are the ends of its periods. Use its to_period().")
    if offset.rule_code.startswith(("B", "b", "C")):  # business days leave out weekends
        return None
    return int((index[-1] + offset).timestamp())


def _numbers(series: Any, starts: Ints) -> Floats:
    import pandas as pd

    values = pd.to_numeric(series.astype(object) if series.dtype.kind in "mMc" else series, errors="coerce")
    numbers = np.array(values.to_numpy(float, na_value=np.nan))
    if (is_wrong := series.notna().to_numpy() & ~(np.abs(numbers) <= LARGEST_NUMBER)).any():
        first = is_wrong.argmax()
        raise ValueError(
            f"The pandas series holds '{str(series.iloc[first])[:60]}' at {format_instant(starts[first])} (UTC). "
            "Give a finite number, or NaN for a gap."
        )
    return numbers
