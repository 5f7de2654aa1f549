import numpy as np
import pytest

from hyopt_cli import load_case
from hyopt_cli.clock import YEAR
from hyopt_cli.horizon.weights import discounted_years, repeats
from tests.support.cases import CASES, hourly, plant, site


def timed(**time):
    return site(generators={"gas": plant()}, time={"duration": "1y", **time})


def test_the_multipliers_of_kauts_table_1():
    scenarios = load_case(CASES / "storage-examples.yaml").horizon.scenarios
    assert scenarios.multiplier == pytest.approx([26, 26, 1])
    assert scenarios.repeats.tolist() == [1, 1, 1]


def test_the_multipliers_and_repeats_of_kauts_table_3_are_per_cycle():
    variants = ["table2-groups", "table3", "two-years"]
    scenarios = load_case(CASES / "storage-examples.yaml", variants=variants).horizon.scenarios
    assert scenarios.multiplier == pytest.approx([13, 13, 1, 6, 6, 1, 13])
    assert scenarios.repeats.tolist() == [13, 13, 1, 3, 3, 1, 13]


@pytest.mark.parametrize(
    ("share", "multiplier", "probability", "expected"),
    [
        (0.5, 6, 0.05, 4),
        (0.1, 50, 0.001, 3),
        (1, 2.5, 0.05, 3),
        (1, 0.2, 0.05, 1),
        (0.9, 3.4, 0.05, 3),
        (0.5, 6, 1, 1),
    ],
)
def test_repeats(share, multiplier, probability, expected):
    assert repeats(share, multiplier, probability) == expected


def test_discounting_steps_once_a_year():
    assert discounted_years(YEAR // 2, 2 * YEAR, 0.1) == pytest.approx(0.5 + 1 / 1.1 + 0.5 / 1.21)


def test_probabilities_multiply_down_the_tree_and_default_to_equal(load):
    nodes = {"c": {"parent": "a", "probability": 0.2}, "d": {"parent": "a", "probability": 0.8}, "root": {}}
    tree = load(timed(step="1y", nodes=nodes | {"a": {"parent": "root"}, "b": {"parent": "root"}})).horizon.nodes
    assert dict(zip(tree.names, tree.probability, strict=True)) == {
        "root": 1,
        "a": 0.5,
        "b": 0.5,
        "c": 0.1,
        "d": 0.4,
    }


def test_a_nodes_own_scenarios_displace_inherited_groups(load):
    day = {"day": {"duration": "1d"}}
    horizon = load(timed(groups={"g": day, "h": day}, nodes={"a": {}, "b": {"parent": "a", "scenarios": day}})).horizon
    assert horizon.scenario_labels == ("a.g.day", "a.h.day", "b.day")


def test_a_step_that_does_not_divide_leaves_a_shorter_last_one(load):
    assert load(timed(step="5h", scenarios={"s": {"duration": "12h"}})).horizon.steps.hours.tolist() == [
        5,
        5,
        2,
    ]


def test_the_default_window_is_what_all_series_cover(load):
    series = {"long": hourly([1] * 9), "late": hourly([1] * 9) | {"start": "2030-01-01 04:00"}}
    steps = load(site(generators={"gas": plant()}, series=series)).horizon.steps
    assert (np.datetime64(int(steps.start[0]), "s"), len(steps)) == (np.datetime64("2030-01-01T04:00"), 5)


HOUR = {"duration": "1h"}


@pytest.mark.parametrize(
    ("time", "key", "words"),
    [
        ({"nodes": {"a": {}, "b": {}}}, "time.nodes", "a, b have none"),
        ({"nodes": {"r": {}, "a": {"parent": "b"}, "b": {"parent": "a"}}}, "time.nodes.a.parent", "loop"),
        (
            {"nodes": {"r": {}, "a": {"parent": "r", "probability": 0.6}}},
            "time.nodes.a.probability",
            "not 0.6",
        ),
        ({"cycle": "2y"}, "time.cycle", "longer than node 'main'"),
        (
            {"scenarios": {"a": HOUR | {"weight": 0.3}, "b": HOUR | {"weight": 0.3}}},
            "time.scenarios",
            "not 0.6",
        ),
        ({"groups": {"g": {"a": HOUR | {"weight": 1}, "b": HOUR}}}, "time.groups.g.b", "no 'weight'"),
        ({"scenarios": {"a": HOUR | {"step": ["15min", "30min"]}}}, "time.scenarios.a", "add up to 45min"),
        ({"step": "1s", "scenarios": {"a": {"duration": "50y"}}}, "time.step", "1,576,800,000 steps"),
    ],
)
def test_a_wrong_time_structure_is_explained(problems, time, key, words):
    (problem,) = problems(timed(**time))
    assert problem.key == key
    assert words in problem.message
