"""Distributions fitted to many pools at once. Each takes rows of values, NaN where absent, and gives quantiles."""

from collections.abc import Callable

import numpy as np
from scipy import fft, special

from hyopt_cli.arrays import Floats

Quantiles = Callable[[Floats, Floats], Floats]
"""From pools and, for each, probabilities."""

_BINS = 256
_SHAPES = (0.2, 50.0)


def fit_weibull(pools: Floats) -> tuple[Floats, Floats]:
    """Shape and scale by maximum likelihood: Newton's method on the shape's equation, for all rows together."""
    logs = np.log(pools)
    centre = np.nanmean(logs, axis=1, keepdims=True)
    present, logs = ~np.isnan(logs), np.nan_to_num(logs - centre)
    spread = np.sqrt(np.square(logs).sum(axis=1) / present.sum(axis=1))
    shape = np.clip(1.28 / np.maximum(spread, 1e-9), *_SHAPES)  # the moments' estimate
    for _ in range(8):
        powers = np.exp(shape[:, np.newaxis] * logs) * present
        total = powers.sum(axis=1)
        mean, square = ((powers * moment).sum(axis=1) / total for moment in (logs, np.square(logs)))
        step = (mean - 1 / shape) / (square - mean**2 + 1 / shape**2)
        shape = np.clip(np.maximum(shape - step, shape / 2), *_SHAPES)
    mean_power = (np.exp(shape[:, np.newaxis] * logs) * present).sum(axis=1) / present.sum(axis=1)
    return shape, np.exp(centre[:, 0]) * mean_power ** (1 / shape)


def weibull(pools: Floats, probability: Floats) -> Floats:
    shape, scale = (each[:, np.newaxis] for each in fit_weibull(pools))
    return np.asarray(scale * (-np.log1p(-probability)) ** (1 / shape))


def fit_beta(pools: Floats) -> tuple[Floats, Floats]:
    """Alpha and beta by the method of moments, for values between 0 and 1."""
    mean = np.nanmean(pools, axis=1).clip(1e-9, 1 - 1e-9)
    size = np.clip(mean * (1 - mean) / np.maximum(np.nanvar(pools, axis=1), 1e-18) - 1, 1e-2, 1e5)
    return mean * size, (1 - mean) * size


def beta(pools: Floats, probability: Floats) -> Floats:
    # On the range of the hour, since the sun cannot give more than a clear sky does.
    top = np.nanmax(pools, axis=1, keepdims=True) * (1 + 1 / np.isfinite(pools).sum(axis=1, keepdims=True))
    a, b = (each[:, np.newaxis] for each in fit_beta(pools / top))
    return np.asarray(top * special.betaincinv(a, b, probability))


def kernel(pools: Floats, probability: Floats) -> Floats:
    """Gaussian kernels of Silverman's width, drawn in towards the mean so that they add no variance."""
    mean, spread = np.nanmean(pools, axis=1, keepdims=True), np.nanstd(pools, axis=1, keepdims=True)
    present = ~np.isnan(pools)
    width = 0.9 * present.sum(axis=1, keepdims=True) ** -0.2
    standard = np.nan_to_num(pools - mean) / np.where(spread > 0, spread, 1)
    reach = np.abs(standard).max(axis=1, keepdims=True) + 4 * width
    bins = ((standard / reach + 1) * _BINS / 2).astype(int) + _BINS * np.arange(len(pools))[:, np.newaxis]
    counts = np.bincount(bins[present], minlength=_BINS * len(pools)).reshape(-1, _BINS)
    smoothing = np.exp(-2 * np.square(np.pi * fft.rfftfreq(_BINS) * width * _BINS / (2 * reach)))
    cumulative = np.cumsum(fft.irfft(fft.rfft(counts) * smoothing).clip(min=1e-12), axis=1)
    edges = np.linspace(-1, 1, _BINS + 1)[1:]
    found = np.array(
        [np.interp(own * total[-1], total, edges) for own, total in zip(probability, cumulative, strict=True)]
    )
    return np.asarray(mean + spread * found * reach / np.sqrt(1 + width**2))


def with_end_masses(quantiles: Quantiles, pools: Floats, probability: Floats, low: float, high: float) -> Floats:
    """Output often sits exactly at 0 or at full power. Those shares are kept, and the rest is fitted."""
    count = np.maximum(np.isfinite(pools).sum(axis=1, keepdims=True), 1)
    at_low, at_high = ((pools == end).sum(axis=1, keepdims=True) / count for end in (low, high))
    inside = np.where((pools > low) & (pools < high), pools, np.nan)
    rows = np.flatnonzero(np.isfinite(inside).any(axis=1))
    table = np.where(probability <= at_low, low, high)
    if len(rows):
        within = (probability - at_low[rows]) / (1 - at_low - at_high)[rows]
        fitted = _cut_to_range(quantiles(inside[rows], within.clip(1e-6, 1 - 1e-6)), within, inside[rows], low, high)
        table[rows] = np.where((within > 0) & (within < 1), fitted, table[rows])
    return table


def _cut_to_range(table: Floats, probability: Floats, pools: Floats, low: float, high: float) -> Floats:
    """Cutting off a tail would move the mean, so the distribution is stretched until it is the pool's again."""
    mass = np.gradient(probability.clip(0, 1), axis=1)
    wanted, above = np.nanmean(pools, axis=1) - low, (table - low).clip(min=0)
    for _ in range(4):
        mean = np.average(above.clip(max=high - low), axis=1, weights=mass + 1e-12)
        above *= np.divide(wanted, mean, out=np.ones_like(mean), where=mean > 0)[:, np.newaxis]
    return np.asarray((low + above).clip(max=high))
