import numpy as np
import pytest

from hyopt_cli import InputError
from hyopt_cli.case.edits import parse_assignments
from tests.support.cases import plant, site

CASE = """
format: 1
buses: {el: {}}
generators:
  a: {bus: el, capacity: &terms {fixed_cost: 1, max: 9}}
  b: {bus: el, capacity: *terms}
variants:
  two: {generators.a.capacity.fixed_cost: 2}
  three: {generators.a.capacity: {fixed_cost: 3}}
  alone: {generators.b: null}
  typo:
    generators.a.ramp: fast
"""


def test_an_edit_does_not_reach_through_an_alias(load):
    generators = load(CASE, variants=["two"]).spec.generators
    assert [generator.capacity.fixed_cost for generator in generators.values()] == [2, 1]


def test_variants_apply_in_order_and_replace_whole_values(load):
    terms = load(CASE, variants=["three", "two"]).spec.generators["a"].capacity
    assert (terms.fixed_cost, terms.max) == (2, np.inf)
    assert load(CASE, variants=["two", "three"]).spec.generators["a"].capacity.fixed_cost == 3


def test_overrides_come_last_and_make_missing_parents(load):
    overrides = {"generators.a.capacity.fixed_cost": np.float64(5), "time.data.start": "2031-01-01"}
    spec = load(CASE, variants=["two", "alone"], overrides=overrides).spec
    assert (list(spec.generators), spec.generators["a"].capacity.fixed_cost) == (["a"], 5)
    assert spec.time.data.start == np.datetime64("2031-01-01", "s").astype(int)


def test_removing_what_is_not_there_warns(load):
    (warning,) = load(CASE, overrides={"generators.c": None}).warnings
    assert (warning.file, warning.key) == ("--set", "generators.c")


def test_a_fault_in_a_variant_is_reported_at_the_variants_line(problems):
    (problem,) = problems(CASE, variants=["typo"])
    assert (problem.line, problem.key) == (11, "generators.a.ramp")


def test_an_unknown_variant_gets_a_suggestion(problems):
    assert "Did you mean 'three'?" in problems(CASE, variants=["tree"])[0].message


def test_an_edit_cannot_pass_through_a_plain_value(problems):
    assert "'generators.a.bus' is not a mapping" in problems(CASE, overrides={"generators.a.bus.x": 1})[0].message


def test_assignments_are_yaml():
    assert parse_assignments(["a.b = {c: [1, 2]}", "d=null", "e=x=y"]) == {
        "a.b": {"c": ["1", "2"]},
        "d": None,
        "e": "x=y",
    }


@pytest.mark.parametrize("text", ["a.b", "a.b=", "=1", "a={"])
def test_a_malformed_assignment_is_refused(text):
    with pytest.raises(InputError, match="--set"):
        parse_assignments([text])


def test_a_misspelt_name_in_a_path_is_pointed_out(problems):
    found = problems(site(generators={"gas": plant()}), overrides={"generators.gass.capacity": 1})
    assert any("The path made a new 'gass'. Did you mean 'gas'?" in problem.message for problem in found)
