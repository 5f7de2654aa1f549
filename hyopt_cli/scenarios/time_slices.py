"""Zhang (2023), section 2: twelve four-hour slices for each quarter of the year, fitted to its duration curves."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.case.time import Selection
from hyopt_cli.clock import DAY, HOUR, HOURS_PER_YEAR, to_datetime, to_instant
from hyopt_cli.scenarios.history import History
from hyopt_cli.scenarios.statistics import CURVE_LEVELS
from hyopt_cli.scenarios.stretch import SelectionError, Stretch
from hyopt_cli.series.timeseries import TimeSeries

SLICE = 4 * HOUR
QUARTERS = ("q1", "q2", "q3", "q4")
_QUARTER_HOURS, _QUARTER_SLICES, _WEEKS, _WEEK_SLICES = 2190, 547, 13, 42
# Each of a week's 37 windows of six slices, with the four that follow it (the first 18) or precede it.
_TEN_SLICES = np.array([np.arange(10) + (first if first < 18 else first - 4) for first in range(37)])


def time_slices(history: History, selection: Selection, weights: Mapping[str, float]) -> list[Stretch]:
    names = list(history.series)
    hourly, first_hours = _by_year_and_hour(history)
    low, high = np.nanmin(hourly, axis=(1, 2)), np.nanmax(hourly, axis=(1, 2))
    q = np.array([weights.get(name, 0) for name in names]) / np.where(high > low, high - low, 1) ** 2
    # The year's first slice is its first hour alone. Each other ends on a multiple of four.
    slices = np.concatenate(
        [hourly[..., :1], hourly[..., 1:-3].reshape(*hourly.shape[:2], -1, 4).mean(axis=-1)], axis=-1
    )
    stretches = []
    for quarter in np.argsort(first_hours)[: np.isfinite(first_hours).sum()]:
        hours = hourly[..., quarter * _QUARTER_HOURS :][..., :_QUARTER_HOURS].reshape(len(names), -1)
        hours = hours[:, ~np.isnan(hours[0])]
        weeks = slices[..., quarter * _QUARTER_SLICES :][..., : _WEEKS * _WEEK_SLICES].reshape(
            len(names), -1, _WEEK_SLICES
        )
        best = _best_twelve(hours, weeks[:, ~np.isnan(weeks[0]).any(axis=-1)], q, quarter)
        days = (
            {"d1": _falling(best)[:, :6], "d2": _falling(best)[:, 6:]} if selection.form == "sorted" else {"days": best}
        )
        share = hours.shape[1] / np.isfinite(hourly[0]).sum() / len(days)
        for day, values in days.items():
            edges, group = np.arange(values.shape[1] + 1) * SLICE, QUARTERS[quarter]
            profiles = {name: TimeSeries(edges, own) for name, own in zip(names, values, strict=True)}
            start = int(first_hours[quarter]) // DAY * DAY
            stretches.append(
                Stretch(
                    f"{group}-{day}",
                    group if selection.grouped else None,
                    start,
                    int(edges[-1]),
                    share,
                    SLICE,
                    profiles,
                )
            )
    if selection.count not in (None, len(stretches)):
        raise SelectionError(f"'time-slices' gives {len(stretches)} scenarios here. Remove 'count'.")
    return stretches


def quarter_curves(history: History, stretches: Sequence[Stretch]) -> Floats:
    """The paper's figures 7 to 9. By series, quarter, the hours and then the slices, and rising level; else NaN."""
    hourly, curves = _by_year_and_hour(history)[0], np.full((len(history.series), 4, 2, len(CURVE_LEVELS)), np.nan)
    for quarter, label in enumerate(QUARTERS):
        if own := [each.profiles for each in stretches if each.profiles and each.name.startswith(label)]:
            for row, name in enumerate(history.series):
                hours = hourly[row, :, quarter * _QUARTER_HOURS :][:, :_QUARTER_HOURS]
                both = hours[~np.isnan(hours)], np.concatenate([profiles[name].values for profiles in own])
                curves[row, quarter] = [np.quantile(each, CURVE_LEVELS, method="inverted_cdf") for each in both]
    return curves


def _by_year_and_hour(history: History) -> tuple[Floats, Floats]:
    """By series, year and hour from 1 January, NaN outside the window; and when each quarter first has data."""
    years = range(to_datetime(history.start).year, to_datetime(history.end - 1).year + 1)
    times = (
        np.array([to_instant(datetime(year, 1, 1)) for year in years])[:, np.newaxis] + np.arange(HOURS_PER_YEAR) * HOUR
    )
    inside = (times >= history.start) & (times + HOUR <= history.end)
    hourly = np.full((len(history.series), *times.shape), np.nan)
    hourly[:, inside] = [series.means(times[inside], np.full(inside.sum(), HOUR)) for series in history.series.values()]
    if not inside.any():
        raise SelectionError("The data holds no whole hour. Widen 'data'.")
    return hourly, np.where(inside, times, np.inf).reshape(len(years), 4, -1).min(axis=(0, 2))


def _best_twelve(hours: Floats, weeks: Floats, q: Floats, quarter: int) -> Floats:
    """Ten consecutive slices, then the quarter's highest and lowest hour, whose sorted values fit best."""
    if not weeks.shape[1]:
        raise SelectionError(f"The data holds no whole week of quarter {quarter + 1}. Widen or narrow 'data'.")
    tens = weeks[..., _TEN_SLICES].reshape(len(hours), -1, 10)
    extremes = np.stack([hours.max(axis=1), hours.min(axis=1)], axis=-1)[:, np.newaxis]
    twelves = np.concatenate([tens, np.broadcast_to(extremes, (*tens.shape[:2], 2))], axis=-1)
    # Squared distances to a twelfth's hours differ from those to its mean by a constant.
    twelfths = _falling(hours)[:, : hours.shape[1] // 12 * 12].reshape(len(hours), 1, 12, -1).mean(axis=-1)
    score = q @ np.square(_falling(twelves) - twelfths).sum(axis=-1)
    return np.asarray(twelves[:, score.round(12).argmin()])


def _falling(values: Floats) -> Floats:
    return np.flip(np.sort(values), axis=-1)
