from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from hyopt_cli.scenarios.medoids import ROWS_AT_ONCE, swapped
from hyopt_cli.scenarios.reduction import by_forward_selection, by_hierarchy, by_medoids, forward_order, rank_values

POINTS = np.array([[0.0], [1], [3], [10], [12]])


def test_forward_selection_worked_on_paper():
    # Total distances are 26, 23, 21, 28 and 34, so 3 comes first. Adding 10 or 12 leaves 7, and the tie goes
    # to 10. Adding 0 or 1 then leaves 3, where 12 would leave 5. Then 12 leaves 1.
    assert rank_values(POINTS).tolist() == [0.6, 0.2, 1.0, 0.8, 0.4]
    chosen, shares = by_forward_selection(POINTS, 2)
    assert (chosen.tolist(), shares.tolist()) == ([2, 3], [0.6, 0.4])


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=9))
def test_forward_selection_matches_a_naive_version(points):
    def apart(a, b):
        return abs(a[0] - b[0]) + abs(a[1] - b[1])

    order = []
    while left := [index for index in range(len(points)) if index not in order]:
        order.append(min(left, key=lambda new: sum(min(apart(p, points[i]) for i in [*order, new]) for p in points)))
    distance = np.array([[apart(a, b) for a in points] for b in points], float)
    assert forward_order(distance, len(points)).tolist() == order


def test_hierarchical_clusters_are_represented_by_their_most_central_member():
    assert sorted(zip(*by_hierarchy(POINTS, 2), strict=True)) == [(1, 0.6), (3, 0.4)]


@pytest.mark.parametrize("reduce", [by_forward_selection, by_hierarchy, by_medoids])
def test_equal_profiles_still_give_the_count(reduce):
    chosen, shares = reduce(np.ones((6, 3)), 4)
    assert (len(set(chosen)), shares.sum(), shares.min() > 0) == (4, pytest.approx(1), True)


def total(distance, medoids):
    return distance[:, list(medoids)].min(axis=1).sum()


def best_after_one_swap(distance, medoids):
    return min(total(distance, {*medoids, new} - {old} | {new}) for old in medoids for new in range(len(distance)))


def test_swaps_mend_the_first_choice_of_forward_selection():
    # 3 and 10 leave 3 + 2 + 2 = 7. With 1 in place of 3 it is 1 + 2 + 2 = 5.
    chosen, shares = by_medoids(POINTS, 2)
    assert (chosen.tolist(), shares.tolist()) == ([1, 3], [0.6, 0.4])


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=10), st.data())
def test_no_single_swap_improves_the_medoids_from_any_start(points, data):
    distance = cdist(points, points)
    start = data.draw(st.lists(st.integers(0, len(points) - 1), min_size=1, unique=True))
    medoids = swapped(distance, np.array(start))
    assert len(set(medoids)) == len(start)
    assert total(distance, medoids) <= min(total(distance, start), best_after_one_swap(distance, medoids)) + 1e-8


@pytest.mark.parametrize("count", [1, 2, 7, 40])
def test_nor_where_the_candidates_come_in_several_blocks(count):
    points = np.random.default_rng(count).normal(size=(3 * ROWS_AT_ONCE + 5, 3))
    distance, medoids = cdist(points, points), by_medoids(points, count)[0]
    assert total(distance, medoids) == pytest.approx(best_after_one_swap(distance, medoids))


@pytest.mark.parametrize("seed", range(10))
def test_the_medoids_of_distinct_clusters_are_the_best_of_all_sets(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(15, 2)) + np.repeat([[0, 0], [12, 0], [24, 5]], [3, 5, 7], axis=0)
    distance = cdist(points, points)
    best = min(total(distance, medoids) for medoids in combinations(range(15), 3))
    assert total(distance, by_medoids(points, 3)[0]) == pytest.approx(best)
