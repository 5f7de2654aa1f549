"""The `series` section of a case, read and transformed."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hyopt_cli.arrays import Floats, expand_ranges
from hyopt_cli.case.document import Document
from hyopt_cli.case.scalars import LONGEST_DURATION
from hyopt_cli.case.series import READ_OPTIONS, Series
from hyopt_cli.clock import to_datetime
from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.series.power_curve import apply_power_curve
from hyopt_cli.series.reading import Column, DataFiles, ReadOptions
from hyopt_cli.series.timeseries import TimeSeries


def data_path(document: Document, file: str) -> Path:
    literal = document.path.parent / file
    return literal if literal.exists() else document.path.parent / file.replace("\\", "/")


def read_series(document: Document, specs: Mapping[str, Series], instants: list[int]) -> dict[str, TimeSeries]:
    """The series before their power curves and scales, with gaps filled where the case says how.

    A typical year is laid on the years of the other series and of `instants`, the case's own dates.
    """
    files = DataFiles()
    sources: dict[str, Column | TimeSeries] = {}
    problems: list[Problem] = []
    for name, spec in specs.items():
        try:
            sources[name] = _read(document, files, name, spec)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    dated = [int(s.edges[i]) + i for s in sources.values() if not s.typical for i in (0, -1)]
    years = [to_datetime(instant).year for instant in dated + instants]
    return {name: _cleaned(_on_years(source, years), specs[name]) for name, source in sources.items()}


def transformed(series: TimeSeries, spec: Series) -> TimeSeries:
    values = apply_power_curve(spec.power_curve, series.values) if spec.power_curve else series.values
    return replace(series, values=values * spec.scale)


def _read(document: Document, files: DataFiles, name: str, spec: Series) -> Column | TimeSeries:
    if spec.file is None:
        values = np.array(spec.values, dtype=float)
        if len(values) * spec.step > LONGEST_DURATION:
            raise InputError(document.problem(("series", name), "It spans over 1000y. Shorten 'step'."))
        return TimeSeries((spec.start or 0) + spec.step * np.arange(len(values) + 1), values)
    keys = ("series", name, "file")
    try:
        path = data_path(document, spec.file)
        if not path.is_file():
            nearby = [other.name for other in path.parent.glob("*") if other.suffix == path.suffix]
            cure = did_you_mean(path.name, nearby) if nearby else "Paths are relative to the case file."
            raise InputError(document.problem(keys, f"There is no file {str(path)!r}. {cure}"))
    except OSError as error:
        raise InputError(document.problem(keys, f"Cannot open it ({error.strerror}). Check the path.")) from None
    return files.column(path, spec.column, ReadOptions(**{key: getattr(spec, key) for key in READ_OPTIONS}))


def _on_years(source: Column | TimeSeries, years: list[int]) -> TimeSeries:
    if isinstance(source, TimeSeries):
        return source
    column = source.on_years(min(years), max(years)) if source.typical and years else source
    return TimeSeries(column.edges, column.values, str(column.file), column.name, column.rows, source.typical)


def _cleaned(series: TimeSeries, spec: Series) -> TimeSeries:
    # A negative wind speed is a logger's mark for no data; the curve would turn it into a calm.
    values = np.where(series.values < 0, np.nan, series.values) if spec.power_curve else series.values
    series = replace(series, values=values)
    if spec.fill is None or not np.isnan(values).any():
        return series
    series = _gaps_in_steps(series)
    return replace(series, values=_filled(series, spec.fill))


def _gaps_in_steps(series: TimeSeries) -> TimeSeries:
    """A run of absent rows is one long interval. Split it, so that it is filled as the rows would be."""
    lengths = np.diff(series.edges)
    usual = int(np.median(lengths))
    pieces = np.where(np.isnan(series.values), np.clip(lengths // usual, 1, 100_000), 1)
    owner, piece = expand_ranges(np.zeros_like(pieces), pieces)
    edges = np.append(series.edges[owner] + piece * usual, series.end)
    rows = None if series.rows is None else series.rows[owner]
    return replace(series, edges=edges, values=series.values[owner], rows=rows)


def _filled(series: TimeSeries, fill: str | float) -> Floats:
    values, known = series.values, ~np.isnan(series.values)
    if not isinstance(fill, str):
        return np.where(known, values, fill)
    if fill == "previous" or not known.any():
        return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))]
    middles = (series.edges[:-1] + series.edges[1:]) / 2
    return np.interp(middles, middles[known], values[known], left=np.nan, right=np.nan)
