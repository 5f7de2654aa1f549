"""The strategic tree, worked out from the case."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.time import Node
from hyopt_cli.case.values import ByNode
from hyopt_cli.clock import YEAR
from hyopt_cli.verification.contents import Contents


@dataclass(frozen=True, eq=False)
class Tree:
    """By node, in the file's order."""

    names: list[str]
    nodes: list[Node]
    lineages: list[list[int]]
    """The node, its parent, and so on up to the root."""
    probability: Floats
    start: Ints
    seconds: Ints
    discounted_years: Floats

    @property
    def weight(self) -> Floats:
        return self.probability * self.discounted_years

    @property
    def parent(self) -> Ints:
        """The root is its own."""
        return np.array([lineage[:2][-1] for lineage in self.lineages])

    @property
    def root(self) -> int:
        return self.lineages[0][-1]

    def resolve(self, value: Any) -> list[Any]:
        """What holds in each node. A limit that names no ancestor does not bind."""
        if not isinstance(value, ByNode):
            return [value] * len(self.names)
        lines = ((self.names[node] for node in lineage) for lineage in self.lineages)
        return [next((value.by_node[name] for name in line if name in value.by_node), math.inf) for line in lines]


def read_tree(contents: Contents) -> Tree:
    written = contents.spec.time.complete_nodes()
    position = contents.positions("node", written)
    nodes = [written[name] for name in position]
    parents = [None if node.parent is None else position[node.parent] for node in nodes]
    lineages = [[node] for node in range(len(nodes))]
    for lineage in lineages:
        while len(lineage) <= len(nodes) and (parent := parents[lineage[-1]]) is not None:
            lineage.append(parent)
    if parents.count(None) != 1 or max(map(len, lineages)) > len(nodes):
        raise contents.damaged("the nodes of its case form no tree")

    family = np.array([-1 if parent is None else parent for parent in parents]) + 1
    shares = np.array([node.probability or 0 for node in nodes])
    shares = np.where(shares > 0, shares, 1 / np.bincount(family)[family])
    shares /= np.bincount(family, shares)[family]
    probability = np.array([shares[lineage].prod() for lineage in lineages])
    seconds = np.array([node.duration for node in nodes])
    start = np.array([seconds[lineage[1:]].sum() for lineage in lineages])
    rate = contents.spec.economics.discount_rate
    years = [_discounted_years(begin / YEAR, length / YEAR, rate) for begin, length in zip(start, seconds, strict=True)]
    return Tree(list(position), nodes, lineages, probability, start, seconds, np.array(years))


def _discounted_years(start: float, length: float, rate: float) -> float:
    years = np.arange(math.floor(start), math.ceil(start + length), dtype=float)
    covered = np.clip(years + 1 - start, 0, length) - np.clip(years - start, 0, length)
    return float(covered @ (1 + rate) ** -years)
