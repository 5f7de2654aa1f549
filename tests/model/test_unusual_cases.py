"""Negative emission caps, and cases with nothing to decide."""

import json

import pytest

from hyopt_cli import InfeasibleError
from tests.support.cases import plant, site, write_case
from tests.support.pages import words_of


def capped(cap, **sections):
    generators = {"gas": plant(10, marginal_cost=10, emissions=0.5), "bio": plant(10, marginal_cost=100, emissions=-1)}
    sections = {"buses": {"el": {"spill": True}}, "generators": generators, **sections}
    return site(2, hours=24, economics={"emission_cap": cap}, **sections)


def test_a_negative_cap_is_met_by_removal(solved):
    # -0.5 an hour takes 1 MW of each.
    result = solved(capped(-4380))
    assert (result.objective, result["emissions"].item()) == pytest.approx((24 * 110, -4380))


def test_a_negative_cap_may_start_in_a_later_node(solved):
    result = solved(capped({"by_node": {"b": -4380}}, time={"nodes": {"a": {}, "b": {"parent": "a"}}}))
    assert result["emissions"].values == pytest.approx([8760, -4380])


def test_a_cap_below_all_that_can_be_removed_is_infeasible(solved):
    with pytest.raises(InfeasibleError, match="emission_cap"):
        solved(capped(-11 * 8760))


@pytest.mark.parametrize("emissions", [0, 1])
def test_a_negative_cap_without_removal_is_refused(problems, emissions):
    (problem,) = problems(capped(-1, generators={"own": plant(emissions=emissions)}))
    assert problem.key == "economics.emission_cap"
    assert "nothing removes emissions" in problem.message


def must_run(inflow, *demands):
    loads = {f"load{n}": {"bus": "el", "demand": demand} for n, demand in enumerate(demands)}
    return site(-inflow, loads=loads)


@pytest.mark.parametrize("command", [["solve"], ["solve", "--method", "decompose"], ["refine"]])
def test_an_inflow_can_be_the_only_supply(hyopt, tmp_path, command):
    run = hyopt(*command, write_case(tmp_path, must_run(10, 10)), "--json", "--report", "page.html")
    assert (run.exit_code, json.loads(run.stdout)["objective"]) == (0, 0)
    assert "All demand is met" in words_of(tmp_path / "page.html")


def test_decimal_demands_add_up_to_their_inflow(solved):
    assert solved(must_run(0.3, 0.1, 0.2)).objective == 0


@pytest.mark.parametrize(
    ("demand", "words"),
    [(4, "inflow exceeds its demand by 6 MWh/h at 2030-01-01 00:00"), (11, "demand exceeds its inflow by 1 MWh/h")],
)
def test_an_inflow_that_does_not_fit_is_told_by_how_much(problems, demand, words):
    (problem,) = problems(must_run(10, demand))
    assert words in problem.message
