"""Reducing many equally likely profiles to a few with weights."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist, pdist, squareform

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.scenarios.medoids import ROWS_AT_ONCE, swapped

_TIE_DIGITS = 10  # so that ties go to the earlier profile on every platform


def forward_order(distance: Floats, count: int) -> Ints:
    """Fast forward selection: each next profile lowers the Kantorovich distance to all of them the most."""
    scale = distance.max() or 1
    nearest = np.full(len(distance), np.inf)
    remaining, order = distance.sum(axis=0), []
    for _ in range(count):
        order.append(int((remaining / scale).round(_TIE_DIGITS).argmin()))
        # Only profiles that get a nearer representative change the sums, and later there are few.
        moved = np.flatnonzero(distance[:, order[-1]] < nearest)
        for first in range(0, len(moved), ROWS_AT_ONCE):
            own = moved[first : first + ROWS_AT_ONCE]
            rows = distance[own]
            remaining -= np.minimum(rows, nearest[own, np.newaxis]).sum(axis=0)
            nearest[own] = rows[:, order[-1]]
            remaining += np.minimum(rows, nearest[own, np.newaxis]).sum(axis=0)
        remaining[order[-1]] = np.inf
    return np.array(order)


def rank_values(profiles: Floats) -> Floats:
    """(n - k + 1) / n for the profile that is picked k-th of n: near 1 is typical, near 0 is unusual."""
    count = len(profiles)
    ranks = np.empty(count)
    ranks[forward_order(cdist(profiles, profiles, "cityblock"), count)] = np.arange(count, 0, -1) / count
    return ranks


def by_forward_selection(profiles: Floats, count: int) -> tuple[Ints, Floats]:
    distance = cdist(profiles, profiles, "cityblock")
    chosen = forward_order(distance, count)
    return chosen, shares_of_nearest(distance[:, chosen], chosen)


def by_medoids(profiles: Floats, count: int) -> tuple[Ints, Floats]:
    """Partitioning around medoids (PAM), whose first step is forward selection."""
    distance = squareform(pdist(profiles))
    chosen = swapped(distance, forward_order(distance, count))
    return chosen, shares_of_nearest(distance[:, chosen], chosen)


def by_hierarchy(profiles: Floats, count: int) -> tuple[Ints, Floats]:
    """Ward's clusters, each represented by the member nearest its mean."""
    if count == len(profiles):
        return np.arange(count), np.full(count, 1 / count)
    tree = hierarchy.ward(profiles)
    # Cutting by order of merging gives exactly `count` clusters also where profiles are equal.
    merges = np.arange(len(tree), dtype=float)
    return representatives(profiles, hierarchy.fcluster(tree, count, "maxclust_monocrit", monocrit=merges))


def representatives(points: Floats, cluster: Ints) -> tuple[Ints, Floats]:
    """Each cluster's member nearest its centre, and the cluster's share of all."""
    members = [np.flatnonzero(cluster == label) for label in np.unique(cluster)]
    off_centre = [np.square(points[own] - points[own].mean(axis=0)).sum(axis=1) for own in members]
    chosen = [
        own[(off / (off.max() or 1)).round(_TIE_DIGITS).argmin()] for own, off in zip(members, off_centre, strict=True)
    ]
    return np.array(chosen), np.array([len(own) for own in members]) / len(points)


def shares_of_nearest(distance: Floats, chosen: Ints) -> Floats:
    """Each chosen profile keeps itself, also beside an equal one."""
    nearest = distance.argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    return np.bincount(nearest) / len(nearest)
