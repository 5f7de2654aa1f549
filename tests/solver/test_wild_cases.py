"""A seeded sample of what `make soak` runs by the thousand."""

import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

from hyopt_cli import InputError
from hyopt_cli.model.build import build_model
from tests.support.cases import load_dict
from tests.support.reference import assert_agrees, methods_for, reference_for
from tests.support.wild_cases import in_other_units, units, ventures, with_idle_extremes

pytestmark = pytest.mark.usefixtures("short_stretches")


def with_reference(case):
    try:
        model = build_model(load_dict(case))
    except InputError:
        reject()
    assume((reference := reference_for(model.program)).status != "unknown")
    return model, reference


@settings(max_examples=4)
@given(ventures())
def test_every_method_agrees_with_plain_highs(case):
    model, reference = with_reference(case)
    for method in methods_for(case):
        assert_agrees(reference, model, method)


@settings(max_examples=3)
@given(ventures(), st.randoms(use_true_random=True))
def test_a_limit_or_penalty_that_does_not_bind_changes_nothing(case, random):
    _, reference = with_reference(case)
    assume(reference.status == "optimal")
    model = build_model(load_dict(with_idle_extremes(case, random)))
    for method in methods_for(case):
        assert_agrees(reference, model, method)


@settings(max_examples=3)
@given(ventures(), units())
def test_a_change_of_units_changes_nothing(case, units):
    _, reference = with_reference(case)
    model = build_model(load_dict(in_other_units(case, units)))
    for method in methods_for(case):
        assert_agrees(reference, model, method, units.money)
