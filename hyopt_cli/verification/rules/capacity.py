"""What is installed is what exists and what was built, within the case's limits."""

import math

import numpy as np

from hyopt_cli.arrays import Bools
from hyopt_cli.case.components import Investment
from hyopt_cli.verification.audit import Audit
from hyopt_cli.verification.findings import Family, Gauge, Rule

CAPACITY = Family("capacity", "builds, lifetimes, limits and whole units")
_FIXED = Rule(CAPACITY, "fixed-capacity", "{who} has a capacity of {found}, but the case fixes it at {due}")
_UNBUILDABLE = Rule(CAPACITY, "fixed-capacity", "{who} has a build of {found}, but the case fixes its capacity")
_INSTALLED = Rule(CAPACITY, "installed", "{who} has a capacity of {found}, but what exists and is built makes {due}")
_NEGATIVE = Rule(CAPACITY, "negative-build", "{who} has a build of {found}")
_MIN = Rule(CAPACITY, "min-capacity", "{who} is {amount} below its 'min' of {due}")
_MAX = Rule(CAPACITY, "max-capacity", "{who} is {amount} above its 'max' of {due}")
_UNITS = Rule(CAPACITY, "whole-builds", "{who} has a build of {found}, which is {amount} from whole units")


def check_capacity(a: Audit) -> None:
    for name, sized in a.spec.capacities().items():
        installed, built = a.capacity(name, "node"), a.stated("built", "component", name, "node")
        gauge = (a.rate if sized.is_rate else a.amount)("component", name, sized.bus).with_terms(built)
        if isinstance(sized.capacity, Investment):
            _check_investment(a, name, sized.capacity, gauge)
        else:
            a.findings.equal(_FIXED, gauge.at_least(installed), "node", installed, a.per_node(sized.capacity))
            a.findings.equal(_UNBUILDABLE, gauge, "node", built, 0)


def serving(a: Audit, terms: Investment) -> Bools:
    """By node and building node: whether the build is available there."""
    tree, lifetime = a.timing.tree, a.per_node(terms.lifetime or math.inf)
    serves = np.zeros((len(tree.names), len(tree.names)), bool)
    for node, builders in enumerate(tree.lineages):
        serves[node, builders] = tree.start[node] - tree.start[builders] < lifetime[builders]
    return serves


def _check_investment(a: Audit, name: str, terms: Investment, gauge: Gauge) -> None:
    installed, built = a.capacity(name, "node"), a.stated("built", "component", name, "node")
    a.findings.at_least(_NEGATIVE, gauge, "node", built, 0)
    if terms.unit_size is not None:
        unit = a.per_node(terms.unit_size)
        a.findings.equal(_UNITS, gauge, "node", built, np.round(built / unit) * unit)
    gauge = gauge.at_least(installed)
    a.findings.equal(_INSTALLED, gauge, "node", installed, a.per_node(terms.existing) + serving(a, terms) @ built)
    a.findings.at_least(_MIN, gauge, "node", installed, a.per_node(terms.min))
    a.findings.at_most(_MAX, gauge, "node", installed, a.per_node(terms.max))
