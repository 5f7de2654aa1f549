"""Against Kaut (2024), figure 6 and tables 2 and 3."""

import numpy as np
import pytest

from hyopt_cli import load_case, solve
from hyopt_cli.clock import DAY
from hyopt_cli.report.system import System
from hyopt_cli.report.unrolling import unroll
from tests.support.cases import CASES


def unrolled(*variants):
    result = solve(load_case(CASES / "storage-examples.yaml", variants=variants))
    return result, unroll(System(result, "test"), 0)


def at(course, days):
    return np.interp(np.multiply(days, DAY), course.times, course.expected[0])


def test_figure_6_falls_through_winter_week_by_week_and_peaks_after_spring():
    _, course = unrolled("table2-groups", "no-repeats")
    assert [(start / DAY, end / DAY, name) for start, end, name in course.groups] == [
        pytest.approx(each)
        for each in [(0, 91, "winter"), (91, 183, "spring"), (183, 274, "summer"), (274, 365, "autumn")]
    ]
    assert at(course, [0, 91, 183, 274, 365]) == pytest.approx([135, 5, 195, 130, 130])
    assert at(course, [1, 7, 8, 14]) == pytest.approx([125, 125, 115, 115])  # each week loses 10 on its first day


def test_the_band_reaches_215_in_the_third_run_of_summer_1(kaut):
    course = unroll(System(kaut, "test"), 0)
    assert course.high.max() == pytest.approx(215)
    assert course.times[course.high[0].argmax()] / DAY == pytest.approx(183 + 2 * 7 + 1)
    assert course.low.min() == pytest.approx(0, abs=1e-6)  # the bad day, at the start of spring


def test_a_second_year_starts_5_lower():
    result, course = unrolled("table2-groups", "no-repeats", "two-years")
    assert at(course, [365, 456, 730]) == pytest.approx(at(course, [0, 91, 365]) - 5)
    assert course.expected[0, -1] == pytest.approx(result["node_end_level"].item())
    assert len(course.groups) == 8


def test_a_fan_ends_where_its_node_does_and_its_band_fills_the_tank():
    _, course = unrolled()
    assert course.expected[0, -1] - course.expected[0, 0] == pytest.approx(26 * 10 - 26 * 9 - 25)  # table 1
    assert [*course.low[0], *course.high[0]] == pytest.approx([0, 0, 35, 35], abs=1e-6)
