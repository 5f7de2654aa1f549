"""How well scenarios stand for their history."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.clock import HOUR
from hyopt_cli.scenarios.history import History
from hyopt_cli.scenarios.stretch import Stretch

_LONGEST_LAG = 72 * HOUR
_LULL = 0.25  # of the history's mean
CURVE_LEVELS = (np.arange(200) + 0.5) / 200


def correlations(values: Floats, weights: Floats | None = None) -> Floats:
    """Between the rows. A constant row correlates with nothing."""
    covariance = np.atleast_2d(np.cov(values, aweights=weights, bias=True))
    spread = np.sqrt(np.diag(covariance))
    spread = np.where(spread > 1e-12 * np.abs(values).max(axis=1), spread, np.inf)
    return np.asarray(covariance / np.outer(spread, spread))


def selection_errors(history: History, stretches: Sequence[Stretch], names: Sequence[str]) -> dict[str, Any]:
    """For each series, relative to its mean magnitude; and the largest error in a correlation between two."""
    whole, (chosen, weights) = history.whole(names), _pooled(history, stretches, names)
    errors = {}
    for name, full, own in zip(names, whole, chosen, strict=True):
        size = np.abs(full).mean() or 1
        errors[name] = {
            "mean": float((np.average(own, weights=weights) - full.mean()) / size),
            "duration_curve": float(np.abs(_quantiles(full) - _quantiles(own, weights)).mean() / size),
        }
    between = np.triu(correlations(chosen, weights) - correlations(whole), 1)
    return {"series": errors, "correlation": float(np.abs(between).max())}


def duration_curves(history: History, stretches: Sequence[Stretch], names: Sequence[str]) -> Floats:
    """By series; the history and then the scenarios; and rising level."""
    chosen, weights = _pooled(history, stretches, names)
    pairs = zip(history.whole(names), chosen, strict=True)
    return np.array([[_quantiles(full), _quantiles(own, weights)] for full, own in pairs])


def generation_figures(history: History, stretches: Sequence[Stretch]) -> dict[str, Any]:
    """History beside sample. The history is cut into periods like the sample's, so that both lose the same."""
    names, step, period = list(history.series), history.resolution(), stretches[0].seconds
    sample = np.stack([_on_steps(history, stretch, names, step) for stretch in stretches], axis=1)
    whole = history.whole(names)
    length = min(period // step, whole.shape[1]) or 1
    past = whole[:, : whole.shape[1] // length * length].reshape(len(names), -1, length)
    lags = min(_LONGEST_LAG // step, length // 2)
    figures = {}
    for name, before, made in zip(names, past, sample, strict=True):
        both = {"history": before, "sample": made}
        curves = {key: _autocorrelation(values, lags) for key, values in both.items()}
        lulls = {key: _lulls(values < _LULL * before.mean()) * step / HOUR for key, values in both.items()}
        figures[name] = {
            "mean": {key: float(values.mean()) for key, values in both.items()},
            "spread": {key: float(values.std()) for key, values in both.items()},
            "autocorrelation": {key: float(curve[min(24 * HOUR // step, lags)]) for key, curve in curves.items()},
            "autocorrelation_error": float(np.abs(curves["history"] - curves["sample"]).max()),
            "mean_lull_hours": {key: float(hours.mean()) for key, hours in lulls.items()},
            "long_lull_hours": {key: float(np.quantile(hours, 0.99)) for key, hours in lulls.items()},
        }
    before, made = (correlations(values.reshape(len(names), -1)) for values in (past, sample))
    return {
        "series": figures,
        "autocorrelation_lag_hours": min(24, lags * step / HOUR),
        "cross_correlation": {"history": before.tolist(), "sample": made.tolist()},
        "cross_correlation_error": float(np.abs(before - made).max()),
    }


def _pooled(history: History, stretches: Sequence[Stretch], names: Sequence[str]) -> tuple[Floats, Floats]:
    """All the scenarios' values by series, and the weight of each."""
    step = history.resolution()
    parts = [_on_steps(history, stretch, names, step) for stretch in stretches]
    weights = [np.full(p.shape[1], s.weight / p.shape[1]) for s, p in zip(stretches, parts, strict=True)]
    return np.hstack(parts), np.concatenate(weights)


def _quantiles(values: Floats, weights: Floats | None = None) -> Floats:
    return np.quantile(values, CURVE_LEVELS, method="inverted_cdf", weights=weights)


def _on_steps(history: History, stretch: Stretch, names: Sequence[str], step: int) -> Floats:
    offsets = np.arange(0, stretch.seconds, step)
    lengths = np.diff(offsets, append=stretch.seconds)
    if stretch.profiles is None:
        return np.array([history.series[name].means(stretch.start + offsets, lengths) for name in names])
    return np.array([stretch.profiles[name].means(offsets, lengths) for name in names])


def _autocorrelation(periods: Floats, lags: int) -> Floats:
    length = periods.shape[1]
    size = fft.next_fast_len(length + lags, real=True)
    products = fft.irfft(np.square(np.abs(fft.rfft(periods - periods.mean(), size))).mean(axis=0), size)[: lags + 1]
    covariance = products / (length - np.arange(lags + 1))
    return np.asarray(covariance / (covariance[0] if np.ptp(periods) else np.inf))


def _lulls(is_low: np.ndarray) -> Ints:
    """The lengths of the runs in each period; a single 0 if there is none."""
    changes = np.flatnonzero(np.diff(is_low, prepend=False, append=False))
    return changes[1::2] - changes[::2] if len(changes) else np.zeros(1, np.int64)
