"""Methods that use periods as they happened, whole or recombined series by series."""

from collections.abc import Callable, Sequence

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.scenarios.reduction import by_forward_selection, by_hierarchy, by_medoids
from hyopt_cli.scenarios.task import Pick, Task


def k_medoids(task: Task) -> list[Pick]:
    chosen, shares = by_medoids(task.features, task.count)
    return [Pick(int(task.starts[index]), share) for index, share in zip(chosen, shares, strict=True)]


def data(task: Task) -> list[Pick]:
    return [Pick(int(start), 1.0) for start in task.random.choice(task.starts, task.count, replace=False)]


def random(task: Task) -> list[Pick]:
    draws = [task.random.choice(len(task.starts), task.count, replace=False) for _ in task.weights]
    return _combined(task, draws, np.ones(task.count))


def ffs(task: Task) -> list[Pick]:
    return _reduced_apart(task, by_forward_selection)


def hierarchical(task: Task) -> list[Pick]:
    return _reduced_apart(task, by_hierarchy)


def _reduced_apart(task: Task, reduce: Callable[[Floats, int], tuple[Ints, Floats]]) -> list[Pick]:
    """Each series is reduced by itself. Its profiles are paired at random, and their probabilities multiply."""
    draws, weights = [], np.ones(task.count)
    for profiles in task.profiles:
        chosen, shares = reduce(profiles, task.count)
        order = task.random.permutation(task.count)
        draws.append(chosen[order])
        weights *= shares[order] / shares.mean()
    return _combined(task, draws, weights)


def _combined(task: Task, draws: Sequence[Ints], weights: Floats) -> list[Pick]:
    """Series that are not chosen by follow the first that is."""
    picks = []
    for starts, weight in zip(task.starts[np.transpose(draws)].tolist(), weights, strict=True):
        own = dict.fromkeys(task.history.series, starts[0]) | dict(zip(task.weights, starts, strict=True))
        pieces = {name: task.history.piece(name, start, task.selection.period) for name, start in own.items()}
        picks.append(Pick(starts[0], weight, pieces if len(draws) > 1 else None))
    return picks
