"""A complete case with chosen scenarios, and the series file of those that are made up."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.document import Document, Origin, copy_tree, to_yaml
from hyopt_cli.case.held_data import HeldData, held_in
from hyopt_cli.case.objects import as_tree
from hyopt_cli.case.time import SCENARIO_SOURCES
from hyopt_cli.clock import HOUR, HOURS_PER_YEAR, format_duration, format_instant
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import as_spreadsheet_text, check_writable, replacing
from hyopt_cli.scenarios.placing import BEFORE_MADE_UP_TIME, Stretches, laid_out
from hyopt_cli.scenarios.stretch import Stretch
from hyopt_cli.series.loading import data_path
from hyopt_cli.series.timeseries import TimeSeries

_TIME_COLUMN = "time.utc"  # no series has a dot in its name
_AS_WRITTEN = {"time_column": _TIME_COLUMN, "stamps": "start", "amounts": False, "missing": []}


def side_files(path: Path) -> tuple[Path, Path]:
    """The series file and the table of time slices that can stand beside a written case."""
    return path.with_name(f"{path.stem}-series.csv"), path.with_name(f"{path.stem}-slices.csv")


def check_new_case(path: Path, inputs: Sequence[Path], *, force: bool) -> None:
    for each in (path, *side_files(path)):
        check_writable(each, inputs)
        if each.exists() and not force:
            raise InputError(
                Problem("This exists already. Choose another name, or replace it with --force.", str(each))
            )


def document_with(document: Document, stretches: Stretches) -> Document:
    """Either every stretch has profiles or none has. Those that are made up become series in memory."""
    tree = copy_tree(document.tree)
    tree.pop("variants", None)  # they were written for the old time structure
    time = tree["time"] = tree.get("time") or {}
    nodes = time["nodes"] = {name: node or {} for name, node in (time.get("nodes") or {}).items()}
    names = list(dict.fromkeys(name for own in stretches.values() for each in own for name in each.profiles or ()))
    for section in (time, *nodes.values()):
        for key in (*SCENARIO_SOURCES, *(["data"] if names else [])):
            section.pop(key, None)
    if names:
        nothing = TimeSeries(np.array([BEFORE_MADE_UP_TIME]), np.empty(0))
        stretches, series = laid_out(stretches, dict.fromkeys(names, nothing))
        edges, columns = _on_even_steps(series)
        tree["series"] = {name: {"file": HeldData.of(edges, _short(columns[name]))} for name in names}
    for node, own in stretches.items():
        nodes.get(node, time).update(_written_scenarios(own))
    if not nodes:
        del time["nodes"]
    return Document(document.path, as_tree(tree, Origin(str(document.path)))[0])


def write_case(document: Document, path: Path, remark: str) -> list[Path]:
    """Series in memory go in a file beside it. Returns the files written."""
    tree, written, held = copy_tree(document.tree), [path], held_in(document)
    if held:
        written.append(side_files(path)[0])
        _write_series({name: TimeSeries(own.edges, own.values) for name, own in held.items()}, written[-1])
    for name, entry in (tree.get("series") or {}).items():
        if name in held:
            entry |= {"file": written[-1].name, **_AS_WRITTEN, "column": as_spreadsheet_text(name)}
        elif isinstance(file := entry.get("file"), list):
            entry["file"] = [_seen_from(path, data_path(document, each)) for each in file]
        elif file:
            entry["file"] = _seen_from(path, data_path(document, file))
    with replacing(path) as draft:
        draft.write_text(f"# {' '.join(remark.split())}\n{to_yaml(tree)}", encoding="utf-8")
    return written


def write_slices(stretches: Stretches, path: Path) -> None:
    """One row a slice, with the hours of a year that it stands for."""
    rows = [
        {"node.name": as_spreadsheet_text(node), "day.name": each.name, "slice.number": index + 1}
        | {"slice.hours": each.weight * HOURS_PER_YEAR * length / each.seconds}
        | {as_spreadsheet_text(name): profile.values[index] for name, profile in each.profiles.items()}
        for node, own in stretches.items()
        for each in own
        if each.profiles
        for index, length in enumerate(np.diff(next(iter(each.profiles.values())).edges))
    ]
    _write_table(rows, path)


def _written_scenarios(stretches: Any) -> dict[str, Any]:
    def entry(stretch: Stretch) -> dict[str, Any]:
        step = {"step": format_duration(stretch.step)} if isinstance(stretch.step, int) else {}
        start = format_instant(stretch.start).removesuffix(" 00:00")
        return {
            "start": start,
            "duration": format_duration(stretch.seconds),
            **step,
            "weight": float(f"{stretch.weight:.12g}"),
        }

    groups: dict[str | None, dict[str, Any]] = {}
    for stretch in stretches:
        groups.setdefault(stretch.group, {})[stretch.name] = entry(stretch)
    return {"scenarios": groups[None]} if None in groups else {"groups": groups}


def _on_even_steps(series: Mapping[str, TimeSeries]) -> tuple[Ints, dict[str, Floats]]:
    """A reader takes a long step for a gap."""
    edges = np.concatenate([own.edges for own in series.values() if len(own.values)])
    first = min(own.edges[np.isfinite(own.values).argmax()] for own in series.values())
    step = int(np.gcd.reduce(np.append(edges[edges >= first] - first, 4 * HOUR)))
    times = np.arange(first, edges.max(), step)
    means = {name: own.means(times, np.full_like(times, step)) for name, own in series.items()}
    return np.append(times, edges.max()), means


def _write_series(series: Mapping[str, TimeSeries], path: Path) -> None:
    edges, columns = _on_even_steps(series)
    times = edges[:-1].astype("datetime64[s]").astype("datetime64[ms]")
    _write_table({_TIME_COLUMN: times} | {as_spreadsheet_text(name): own for name, own in columns.items()}, path)


def _short(values: np.ndarray) -> np.ndarray:
    """Seven significant digits of the largest value."""
    return values.round(6 - int(np.log10(np.nanmax(np.abs(values)) or 1)))


def _write_table(data: Any, path: Path) -> None:
    import polars  # far quicker than pandas at writing a million rows

    table = polars.DataFrame(data).fill_nan(None)
    with replacing(path) as draft:
        table.write_csv(draft, datetime_format="%Y-%m-%d %H:%M:%S", include_bom=not "".join(table.columns).isascii())


def _seen_from(case: Path, data: Path) -> str:
    try:
        return Path(os.path.relpath(data.resolve(), case.resolve().parent)).as_posix()
    except ValueError:  # another drive
        return data.resolve().as_posix()
