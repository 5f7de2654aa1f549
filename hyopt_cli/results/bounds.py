"""What one more unit of room under a key of the case would save."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.case.spec import KINDS
from hyopt_cli.model.limits import dim_of, shares_of
from hyopt_cli.results.coordinates import text
from hyopt_cli.results.limits import saved_by_limit
from hyopt_cli.results.margins import saved_at_columns, saved_at_rows
from hyopt_cli.results.readout import Readout
from hyopt_cli.results.units import rate_unit

# By a component's key, the families of columns whose upper bound it is, and of rows whose right-hand side.
_CEILINGS = {
    "max_buy": ("bought",),
    "max_sell": ("sold",),
    "max_rate": ("delivered", "shortfall", "weekly_rate", "flat_rate", "hourly_commitment"),
    "weekly_change": ("weekly_change_up", "weekly_change_down"),
}


class Bound(NamedTuple):
    key: str
    unit: str
    savings: Floats
    """By node, weighted as in the objective."""


def add_bounds(r: Readout, of_capacities: Iterable[Bound]) -> None:
    if binding := [bound for bound in (*of_capacities, *_ceilings(r), *_sums(r)) if bound.savings.any()]:
        keys, units, savings = zip(*binding, strict=True)
        r.coordinates |= {"bound": ("bound", text(keys)), "bound_unit": ("bound", text(units))}
        meaning = "what one more unit of room under this key of the case would save"
        r.put("bound_price", ("bound", "node"), savings / r.horizon.nodes.weight, f"{r.money}/yr", meaning)


def _ceilings(r: Readout) -> Iterator[Bound]:
    program = r.model.program
    for section in KINDS:
        for name, member in r.spec.members(section).items():
            for key in sorted(member.model_fields_set & _CEILINGS.keys()):
                savings = np.zeros(len(r.horizon.nodes.names))
                for layout, saved in ((program.columns, saved_at_columns), (program.rows, saved_at_rows)):
                    for family in filter(None, map(layout.get, _CEILINGS[key])):
                        savings += _by_node(r, family.dims[-1], saved(r, family, name))
                unit = r.spec.buses[member.unit_bus].unit
                yield Bound(f"{section}.{name}.{key}", unit if key == "weekly_change" else rate_unit(unit), savings)


def _sums(r: Readout) -> Iterator[Bound]:
    if cap := r.model.program.rows.get("emission_cap"):
        yield Bound("economics.emission_cap", "unit emitted", _by_node(r, cap.dims[-1], saved_at_rows(r, cap)))
    for name, limit in r.spec.limits.items():
        dim, unit = dim_of(limit), f"unit in every {limit.per}" if limit.per else "unit"
        yield Bound(f"limits.{name}", unit, _by_node(r, dim, saved_by_limit(r, name) * shares_of(r.horizon, dim)))


def _by_node(r: Readout, dim: str, savings: Floats) -> Floats:
    node = r.horizon.step_node[r.horizon.first_steps(dim)]
    return np.bincount(node, savings, len(r.horizon.nodes.names)).astype(float)
