"""The file's variables by member, and the case's values on nodes and steps."""

from collections.abc import Iterable

import numpy as np

from hyopt_cli.arrays import Bools, Floats
from hyopt_cli.case.spec import KINDS
from hyopt_cli.case.values import SeriesRef, Value
from hyopt_cli.verification.contents import Contents
from hyopt_cli.verification.findings import RESULT, Findings, Gauge
from hyopt_cli.verification.timing import Dim, firsts, lasts, read_timing


class Record:
    """Whatever is read through it is checked for being a number."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.spec, self.timing = contents, contents.spec, read_timing(contents)
        self.findings = Findings(self.timing)
        spec = self.spec
        members: dict[str, Iterable[str]] = {
            "bus": spec.buses,
            "series": spec.series,
            "component": spec.capacities(),
            "plant": spec.committed_plants(),
        }
        members |= {kind.dim: spec.members(section) for section, kind in KINDS.items()}
        if spec.limits:
            members["limit"] = spec.limits
        self.positions = {kind: contents.positions(kind, names) for kind, names in members.items()}
        self._rows: dict[tuple[str, str], Floats] = {}

    @property
    def is_rolling(self) -> bool:
        return self.contents.kind == "rolling-horizon"

    @property
    def keeps_long_sums(self) -> bool:
        """The rolling horizon of earlier releases ignored caps and `weekly_change`."""
        return not self.is_rolling or self.contents.has("steering")

    def stated(self, variable: str, kind: str, name: str, dim: Dim = "step", only: Bools | bool = True) -> Floats:
        """`only` is where a number is due."""
        if (variable, name) not in self._rows:
            values = self.contents.numbers(variable, kind, dim)[self._position(kind, name)]
            self._rows[variable, name] = self.findings.numbers(Gauge(kind, name, what=variable), dim, values, only)
        return self._rows[variable, name]

    def _position(self, kind: str, name: str) -> int:
        if kind in self.positions:
            return self.positions[kind][name]
        if name not in (listed := self.contents.labels(kind, kind).tolist()):
            raise self.contents.damaged(f"its dimension '{kind}' lacks {name!r}")
        return int(listed.index(name))

    def total(self, variable: str, dim: Dim) -> Floats:
        """A variable of the whole system."""
        return self.findings.numbers(RESULT.of(variable), dim, self.contents.numbers(variable, dim))

    def attribute(self, name: str) -> float:
        return float(self.findings.numbers(RESULT.of(name), None, np.array([self.contents.number(name)]))[0])

    def capacity(self, component: str, dim: Dim = "step") -> Floats:
        return self.stated("capacity", "component", component, "node")[self.timing.node_of(dim)]

    def profile(self, series: str) -> Floats:
        """It may have gaps where it is not used."""
        return self.stated("profile", "series", series, only=False)

    def per_node(self, value: Value) -> Floats:
        return np.array(self.timing.tree.resolve(value), float)

    def per_step(self, value: Value) -> Floats:
        nodes = self.timing.step_node
        if isinstance(value, int | float):
            return np.broadcast_to(float(value), len(nodes))
        values, used = np.empty(len(nodes)), {}
        for own, first, last in zip(self.timing.tree.resolve(value), firsts(nodes), lasts(nodes), strict=True):
            steps = slice(first, last + 1)
            if isinstance(own, SeriesRef):
                values[steps] = self.profile(own.series)[steps] * own.scale
                if own.series not in used:
                    used[own.series] = np.zeros(len(nodes), bool)
                used[own.series][steps] = True
            else:
                values[steps] = own
        for series, in_use in used.items():
            self.findings.numbers(Gauge("series", series, what="profile"), "step", self.profile(series), in_use)
        return values
