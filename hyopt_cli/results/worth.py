"""What the duals say about the design: what a capacity earns, what a bound costs, and at what capex a build pays."""

from collections.abc import Iterator

import numpy as np

from hyopt_cli.arrays import Bools, Floats, Ints
from hyopt_cli.case.components import Investment
from hyopt_cli.case.spec import KINDS, owner_of
from hyopt_cli.clock import YEAR
from hyopt_cli.model.capacity import annuity_factor, as_investment, largest_builds
from hyopt_cli.model.limits import SIDES, dim_of, family_of, shares_of
from hyopt_cli.model.program import Family
from hyopt_cli.results.coordinates import text
from hyopt_cli.results.readout import Readout
from hyopt_cli.results.units import rate_unit
from hyopt_cli.solver.price_taker import PriceTakers

# By a component's key, the families of columns whose upper bound it is, and of rows whose right-hand side.
_CEILINGS = {
    "max_buy": ("bought",),
    "max_sell": ("sold",),
    "max_rate": ("delivered", "shortfall", "weekly_rate", "flat_rate", "hourly_commitment"),
    "weekly_change": ("weekly_change_up", "weekly_change_down"),
}
_DUST, _TRACE, _CLEARLY = 1e-6, 1e-4, 0.99

Bound = tuple[str, str, Floats]
"""A key of the case, the unit of one more, and what that saves in each node, weighted as in the objective."""


def add_worth(r: Readout) -> None:
    # At beta = 1 the duals are those of a second solve, with another objective.
    if r.solution.status != "optimal" or r.spec.risk.beta == 1 or np.isnan(r.solution.duals).any():
        return
    bounds = [*(_add_capacity_worth(r) if r.spec.capacities() else ()), *_ceilings(r), *_sums(r)]
    if binding := [bound for bound in bounds if bound[2].any()]:
        keys, units, savings = zip(*binding, strict=True)
        r.coordinates |= {"bound": ("bound", text(keys)), "bound_unit": ("bound", text(units))}
        meaning = "what one more unit of room under this key of the case would save"
        r.put("bound_price", ("bound", "node"), savings / r.horizon.nodes.weight, f"{r.money}/yr", meaning)


def _add_capacity_worth(r: Readout) -> list[Bound]:
    sizes, builds = (r.solved(name, "component", "node") for name in ("capacity", "built"))
    sized = r.spec.capacities()
    terms = [_Terms(r, as_investment(each.capacity)) for each in sized.values()]
    slight = _slight_sizes(r, terms)
    rents, break_even = _rents(r, terms, sizes <= slight), np.full_like(sizes, np.nan)
    bounds: list[Bound] = []
    committed, units = r.spec.committed_plants(), r.coordinates["component_unit"][1]
    for at, ((name, each), unit) in enumerate(zip(sized.items(), units, strict=True)):
        is_optimised = isinstance(each.capacity, Investment)
        if name in committed and (sizes[at].any() or not is_optimised):
            rents[at] = np.nan  # its running units are fixed when prices are taken, so more of them have none
        elif is_optimised:
            surplus = rents[at] - terms[at].fixed
            at_max, at_min = terms[at].rents_of_bounds(surplus, sizes[at], builds[at])
            break_even[at] = terms[at].break_even(surplus - at_max + at_min, builds[at], slight[at])
            bounds += [(".".join((*each.keys, key)), unit, own) for key, own in (("max", at_max), ("min", at_min))]
        else:
            binds = (rents[at] * sizes[at] > _noise(r)) | ((sizes[at] == 0) & (rents[at] > 0))
            bounds.append((".".join(each.keys), unit, rents[at] * binds))
    dims, per_unit = ("component", "node"), f"{r.money}/unit of capacity"
    meaning = "what one more unit would save in operation, at the result's prices"
    r.put("capacity_rent", dims, rents / r.horizon.nodes.weight, f"{per_unit}/yr", meaning)
    r.put("break_even_capex", dims, break_even, per_unit, "where none is built: the capex that a build would repay")
    return bounds


class _Terms:
    """A capacity's costs and limits by node. Yearly costs are weighted as in the objective."""

    def __init__(self, r: Readout, terms: Investment) -> None:
        case, self._weight, self._near = r.case, r.horizon.nodes.weight, _near(r)
        self._serves, self._capex = case.serves(terms), case.per_node(terms.capex or 0)
        self._lowest, self._highest = case.per_node(terms.min), case.per_node(terms.max)
        self._staying = case.per_node(terms.existing) * (not terms.retire)
        self._step, self._retires = case.per_node(terms.unit_size or 0), terms.retire
        self._largest = largest_builds(case, terms)
        self._lump_per_unit = case.per_node(terms.build_cost) / np.where(self._largest > 0, self._largest, np.inf)
        factor = annuity_factor(case.spec.economics.discount_rate, case.per_node(terms.lifetime or np.inf) / YEAR)
        self._repaid = factor * (self._weight @ self._serves)
        """By building node: what a unit of capex counts for."""
        self.annuity, self.fixed = self._capex * factor * self._weight, case.per_node(terms.fixed_cost) * self._weight

    def rents_of_bounds(self, surplus: Floats, sizes: Floats, builds: Floats) -> tuple[Floats, Floats]:
        """What one more unit of `max`, and one less of `min`, would save.

        A build that earns more than it costs is held back by a `max`, and one that earns less is forced by a `min`.
        The duals of the bounds themselves would not do: they are arbitrary for whole units, or with no room to build.
        """
        is_at_max = (sizes >= (1 - self._near) * self._highest) | (sizes + self._step > self._highest)
        is_at_min = (self._lowest > self._staying) & (sizes <= (1 + self._near) * self._lowest + self._step)
        is_unbuilt = builds <= _TRACE * sizes.max()
        at_max, at_min = np.zeros((2, len(sizes)))
        if self._retires:  # what is kept only for a `min` would be closed
            at_min = np.where(is_at_min, np.maximum(-surplus, 0), 0)
        for builder in reversed(range(len(sizes))):
            served, cost = self._serves[:, builder], self._capex[builder] * self._repaid[builder]
            cost += self._lump_per_unit[builder] * self._repaid[builder] * is_unbuilt[builder]
            earned = surplus - at_max + at_min
            gain = (earned.clip(min=0) if self._retires else earned)[served].sum() - cost
            if abs(gain) <= _DUST * (cost + self.fixed[served].sum()) or (gain < 0 and is_unbuilt[builder]):
                continue
            rents, binds = (at_max, served & is_at_max) if gain > 0 else (at_min, served & is_at_min)
            shares = np.arange(len(sizes)) == builder if binds[builder] else self._weight * binds
            rents += abs(gain) * shares / (shares.sum() or 1)
        return at_max, at_min

    def break_even(self, surplus: Floats, builds: Floats, slight: Floats) -> Floats:
        """By building node. NaN where it is built or has no capex, or there is no room or time for a build."""
        earned = (surplus.clip(min=0) if self._retires else surplus) @ self._serves
        counts = (self._capex > 0) & (self._repaid > 0) & (self._largest > 0)
        repaid = np.divide(earned, self._repaid, out=np.full_like(earned, np.nan), where=counts)
        capex = np.minimum(repaid - self._lump_per_unit, self._capex)
        is_left_over = (builds <= slight) & (capex < _CLEARLY * self._capex)
        return np.where((builds <= 0) | is_left_over, capex, np.nan)


def _slight_sizes(r: Readout, terms: list[_Terms]) -> Floats:
    """By capacity, as a column: what a method may leave in place of 0."""
    unit_costs = np.array([[(own.annuity + own.fixed).sum() or np.inf] for own in terms])
    return np.asarray(_noise(r) / unit_costs)


def _noise(r: Readout) -> float:
    """A cost that the gap leaves undecided, but no more than a ten-thousandth of all that is paid and earned."""
    turnover = np.abs(r.variables["cost"].to_numpy()).sum()
    return float(np.clip(10 * (r.solution.objective - r.solution.lower_bound), _DUST * turnover, _TRACE * turnover))


def _near(r: Readout) -> float:
    """How close to a bound counts as at it: a method that stops within a gap stops short of its bounds too."""
    return float(np.clip(5 * r.solution.gap, 0.01, 0.1))


def _rents(r: Readout, terms: list[_Terms], is_absent: Bools) -> Floats:
    takers = PriceTakers(r.model.program, r.solution.duals)
    rents, owners = takers.rents.copy(), np.array([owner_of(name) for name in r.spec.capacities()])
    annuity, fixed = np.array([own.annuity for own in terms]), np.array([own.fixed for own in terms])
    lacking = is_absent.any(axis=1)
    for owner in dict.fromkeys(owners[lacking]):
        own = np.flatnonzero(lacking & (owners == owner))
        rents[own] = takers.alone(owner, own, np.asarray(is_absent[own].all(axis=0)), annuity[own], fixed[own])
    return rents


def _ceilings(r: Readout) -> Iterator[Bound]:
    program = r.model.program
    for section in KINDS:
        for name, member in r.spec.members(section).items():
            for key in sorted(member.model_fields_set & _CEILINGS.keys()):
                savings = np.zeros(len(r.horizon.nodes.names))
                for layout, saved in ((program.columns, _saved_at_columns), (program.rows, _saved_at_rows)):
                    for family in filter(None, map(layout.get, _CEILINGS[key])):
                        places = family.places_of(name)
                        savings += _by_node(r, family, places, saved(r, places))
                unit = r.spec.buses[member.unit_bus].unit
                yield f"{section}.{name}.{key}", unit if key == "weekly_change" else rate_unit(unit), savings


def _sums(r: Readout) -> Iterator[Bound]:
    rows = r.model.program.rows
    if cap := rows.get("emission_cap"):
        places = np.arange(cap.span.start, cap.span.stop)
        yield "economics.emission_cap", "", _by_node(r, cap, places, _saved_at_rows(r, places))
    for name, limit in r.spec.limits.items():
        savings, shares = np.zeros(len(r.horizon.nodes.names)), shares_of(r.horizon, dim_of(limit))
        for family in filter(None, (rows.get(family_of(side, dim_of(limit))) for side in SIDES)):
            places = family.places_of(name)
            saved = _saved_at_rows(r, places) * shares[family.position[places - family.span.start]]
            savings += _by_node(r, family, places, saved)
        yield f"limits.{name}", "", savings


def _saved_at_columns(r: Readout, columns: Ints) -> Floats:
    program = r.model.program
    saved = (r.solution.duals @ program.matrix[:, columns] - program.cost[columns]).clip(min=0)
    return np.where(r.solution.values[columns] >= (1 - _near(r)) * program.upper[columns], saved, 0)


def _saved_at_rows(r: Readout, rows: Ints) -> Floats:
    program, values = r.model.program, r.solution.values
    own, duals = program.matrix[rows], r.solution.duals[rows]
    slack = np.abs(own @ values - np.where(duals > 0, program.row_lower[rows], program.row_upper[rows]))
    return np.where(slack <= _near(r) * (abs(own) @ np.abs(values)) + _DUST, np.abs(duals), 0)


def _by_node(r: Readout, family: Family, places: Ints, savings: Floats) -> Floats:
    node = r.horizon.step_node[r.horizon.first_steps(family.dims[-1])]
    node = node[family.position[places - family.span.start]]
    return np.bincount(node, savings, len(r.horizon.nodes.names)).astype(float)
