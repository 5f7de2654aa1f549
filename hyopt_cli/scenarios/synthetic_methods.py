"""Methods of the battery-sizing paper that choose among generated periods."""

import warnings
from itertools import combinations

import numpy as np
from scipy.cluster.vq import kmeans2

from hyopt_cli.arrays import Floats
from hyopt_cli.scenarios.generation.generator import Sample, fitted
from hyopt_cli.scenarios.reduction import rank_values, representatives
from hyopt_cli.scenarios.statistics import correlations
from hyopt_cli.scenarios.task import Pick, Task

_RESTARTS = 5


def rank_cluster(task: Task) -> list[Pick]:
    """Rank each series' profiles from typical to unusual, and cover the space of those ranks evenly."""
    sample = _sample(task)
    ranks = np.column_stack([rank_values(sample.values[name]) for name in task.weights])
    points = ranks * np.sqrt(list(task.weights.values()))
    cluster, picks = _k_means(points, task), []
    for chosen, share in zip(*representatives(points, cluster), strict=True):
        members = sorted(np.flatnonzero(cluster == cluster[chosen]), key=lambda member: member != chosen)
        by_series = dict(zip(task.weights, ranks[members].T, strict=True))
        details = {f"rank of {name}": own[0] for name, own in by_series.items()}
        picks.append(Pick(sample.starts[chosen], share, sample.period(chosen), details, by_series))
    return picks


def set_correlation(task: Task) -> list[Pick]:
    """The samples whose series correlate most nearly as they should, weighted by the inverse of the miss."""
    sample, pairs = _sample(task), list(combinations(range(len(task.weights)), 2))
    miss = np.ones(len(sample.starts))
    if pairs:
        index = tuple(np.transpose(pairs))
        nominal = task.selection.correlation
        wanted = correlations(task.profiles.reshape(len(task.weights), -1))[index] if nominal is None else nominal
        by_period = np.stack([sample.values[name] for name in task.weights], axis=1)
        miss = np.array([np.abs(correlations(period)[index] - wanted).mean() for period in by_period])
    chosen = np.argsort(miss, kind="stable")[: task.count]
    return [Pick(sample.starts[i], 1 / max(miss[i], 1e-6), sample.period(i)) for i in chosen]


def _sample(task: Task) -> Sample:
    count = max(task.selection.samples or max(1000, 10 * task.count), task.count)
    starts = task.random.choice(task.starts, count)
    # These are only to choose from, and mirrored pairs cover the possible periods more evenly.
    return fitted(task.history, "kde").sample(starts, starts, task.selection.period, task.random, mirror=True)


def _k_means(points: Floats, task: Task) -> np.ndarray:
    def spread(run: tuple[Floats, np.ndarray]) -> tuple[int, float]:
        centres, cluster = run
        return -len(np.unique(cluster)), float(np.square(points - centres[cluster]).sum())

    starts = (points[task.random.choice(len(points), task.count, replace=False)] for _ in range(_RESTARTS))
    with warnings.catch_warnings(action="ignore"):  # of an empty cluster, which `spread` ranks last
        return np.asarray(min((kmeans2(points, start, iter=50, minit="matrix") for start in starts), key=spread)[1])
