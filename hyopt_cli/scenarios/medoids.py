"""The swap step of partitioning around medoids (PAM).

After Schubert and Rousseeuw, "Fast and eager k-medoids clustering", Information Systems 101 (2021): given each point's
two nearest medoids, one pass over the points prices a candidate against every medoid, and a good swap is made at once.
"""

from itertools import cycle

import numpy as np

from hyopt_cli.arrays import Floats, Ints

ROWS_AT_ONCE = 16  # of a table of distances, so that the work stays in the processor's cache
_LEAST_GAIN = 1e-10  # of the first total. Rounding errors cannot then break a tie, or swap back and forth.


def swapped(distance: Floats, medoids: Ints) -> Ints:
    """Medoids that no single swap brings nearer to the points in all. `distance` is symmetric."""
    clusters = _Clusters(distance, medoids)
    least_gain = _LEAST_GAIN * clusters.nearest.sum()
    firsts = range(0, len(distance), ROWS_AT_ONCE)
    blocks, idle = cycle(firsts), 0
    while least_gain and idle < len(firsts):
        first, idle = next(blocks), idle + 1
        while (gains := clusters.gains(distance[first : first + ROWS_AT_ONCE])).max() > least_gain:
            candidate, slot = np.argwhere(gains >= gains.max() - least_gain / 2)[0]
            clusters.swap(slot, first + candidate)
            idle = 1
    return clusters.medoids


class _Clusters:
    """Each point's nearest medoid, as a slot in `medoids`, and its distances to the nearest and the second nearest."""

    def __init__(self, distance: Floats, medoids: Ints) -> None:
        self._distance, self.medoids = distance, medoids.copy()
        self._slot = np.zeros(len(distance), np.int64)
        self.nearest, self._second = np.zeros((2, len(distance)))
        self._assign(np.arange(len(distance)))

    def gains(self, candidates: Floats) -> Floats:
        """By candidate, given as its row of distances, and slot: how much the swap lowers the total."""
        farther = candidates - self.nearest
        # Whichever medoid leaves, a point moves to a candidate that is nearer.
        attraction = -np.minimum(farther, 0).sum(axis=1)
        # If its own leaves, any other point goes to the candidate or to its second nearest.
        detours = np.minimum(np.maximum(farther, 0, out=farther), self._second - self.nearest, out=farther)
        return np.array(
            attraction[:, np.newaxis] - [np.bincount(self._slot, own, len(self.medoids)) for own in detours]
        )

    def swap(self, slot: int, candidate: int) -> None:
        touched = self._distance[[self.medoids[slot], candidate]].min(axis=0) <= self._second
        self.medoids[slot] = candidate
        self._assign(np.flatnonzero(touched))

    def _assign(self, points: Ints) -> None:
        distance, each = self._distance[np.ix_(points, self.medoids)], np.arange(len(points))
        self._slot[points] = slots = distance.argmin(axis=1)
        self.nearest[points] = distance[each, slots]
        distance[each, slots] = np.inf
        self._second[points] = distance.min(axis=1)
