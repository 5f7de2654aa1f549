"""Methods that use periods as they happened, whole or recombined series by series."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.distance import cdist

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.scenarios.reduction import by_forward_selection, by_hierarchy, shares_of_nearest
from hyopt_cli.scenarios.task import Pick, Task


def k_medoids(task: Task) -> list[Pick]:
    import kmedoids  # it loads scikit-learn if that is installed

    distance = cdist(task.features, task.features)
    chosen = np.arange(task.count)
    if task.count < len(distance):
        seed = int(task.random.integers(2**31))
        found = kmedoids.fasterpam(distance, task.count, random_state=seed, n_cpu=1).medoids.astype(int)
        # Where periods are equal, medoids can repeat or run out.
        chosen = np.array(list(dict.fromkeys([*found, *chosen])))[: task.count]
    shares = shares_of_nearest(distance[:, chosen], chosen)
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
