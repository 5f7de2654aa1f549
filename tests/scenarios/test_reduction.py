import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli.scenarios.reduction import by_forward_selection, by_hierarchy, forward_order, rank_values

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


@pytest.mark.parametrize("reduce", [by_forward_selection, by_hierarchy])
def test_equal_profiles_still_give_the_count(reduce):
    chosen, shares = reduce(np.ones((6, 3)), 4)
    assert (len(set(chosen)), shares.sum(), shares.min() > 0) == (4, pytest.approx(1), True)
