"""The strategic tree."""

from collections import defaultdict

import numpy as np

from hyopt_cli.case.document import Document
from hyopt_cli.case.time import Node
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.horizon.structure import NONE, Nodes
from hyopt_cli.horizon.weights import SUM_TOLERANCE, discounted_years


def build_tree(document: Document, nodes: dict[str, Node], discount_rate: float) -> Nodes:
    children: dict[str | None, list[str]] = defaultdict(list)
    for name, node in nodes.items():
        children[node.parent].append(name)
    order = _parents_first(document, nodes, children)
    conditional = _conditional_probabilities(document, nodes, children)
    index = {name: position for position, name in enumerate(order)}
    parent = np.array([index.get(nodes[name].parent or "", NONE) for name in order])
    seconds = np.array([nodes[name].duration for name in order])
    probability, start = np.ones(len(order)), np.zeros_like(seconds)
    for child, name in enumerate(order[1:], start=1):
        probability[child] = probability[parent[child]] * conditional[name]
        start[child] = start[parent[child]] + seconds[parent[child]]
    years = np.array([discounted_years(a, b, discount_rate) for a, b in zip(start, seconds, strict=True)])
    return Nodes(tuple(order), parent, probability, start, seconds, years)


def _parents_first(document: Document, nodes: dict[str, Node], children: dict[str | None, list[str]]) -> list[str]:
    order = list(children[None])
    if len(order) != 1:
        found = f"{', '.join(order)} have none" if order else "all have one"
        raise InputError(document.problem(("time", "nodes"), f"Exactly one node must lack a 'parent', but {found}."))
    for name in order:
        order += children[name]
    if stranded := [name for name in nodes if name not in order]:
        message = f"The parents of {', '.join(stranded)} form a loop. Let them lead to the root, '{order[0]}'."
        raise InputError(document.problem(("time", "nodes", stranded[0], "parent"), message))
    return order


def _conditional_probabilities(
    document: Document, nodes: dict[str, Node], children: dict[str | None, list[str]]
) -> dict[str, float]:
    conditional: dict[str, float] = {}
    problems: list[Problem] = []
    for siblings in filter(None, children.values()):
        shares = {name: nodes[name].probability or 1 / len(siblings) for name in siblings}
        total = sum(shares.values())
        if abs(total - 1) > SUM_TOLERANCE:
            listed = ", ".join(f"{name} {share:g}" for name, share in shares.items())
            message = f"Siblings' probabilities must sum to 1, not {total:g} ({listed}). Fractions like 1/3 work."
            problems.append(document.problem(("time", "nodes", siblings[-1], "probability"), message))
        conditional |= {name: share / total for name, share in shares.items()}
    if problems:
        raise InputError(*problems)
    return conditional
