"""What the duals say about the design: what a capacity earns, what a bound costs, and at what capex a build pays."""

import numpy as np

from hyopt_cli.arrays import Bools, Floats
from hyopt_cli.case.components import Investment
from hyopt_cli.case.spec import owner_of
from hyopt_cli.clock import YEAR
from hyopt_cli.model.capacity import annuity_factor, as_investment, largest_builds
from hyopt_cli.proof.sizes import real_sizes
from hyopt_cli.results.bounds import Bound, add_bounds
from hyopt_cli.results.margins import DUST, TRACE, nearness, undecided_cost
from hyopt_cli.results.readout import Readout
from hyopt_cli.solver.price_taker import PriceTakers

_CLEARLY, _SLIGHT_SHARE = 0.99, 0.02


def add_worth(r: Readout) -> None:
    # At beta = 1 the duals are those of a second solve, with another objective.
    if r.solution.status != "optimal" or r.spec.risk.beta == 1 or np.isnan(r.solution.duals).any():
        return
    add_bounds(r, _add_capacity_worth(r) if r.spec.capacities() else ())


def _add_capacity_worth(r: Readout) -> list[Bound]:
    sizes, builds = (r.solved(name, "component", "node") for name in ("capacity", "built"))
    sized = r.spec.capacities()
    terms = [_Terms(r, as_investment(each.capacity)) for each in sized.values()]
    slight = _slight_sizes(r, terms, sizes)
    rents, break_even = _rents(r, terms, sizes <= slight), np.full_like(sizes, np.nan)
    bounds: list[Bound] = []
    committed, units = r.spec.committed_plants(), r.coordinates["component_unit"][1]
    for at, ((name, each), unit) in enumerate(zip(sized.items(), units, strict=True)):
        key, is_optimised = ".".join(each.keys), isinstance(each.capacity, Investment)
        if name in committed and (sizes[at].any() or not is_optimised):
            rents[at] = np.nan  # its running units are fixed when prices are taken, so more of them have none
        elif is_optimised:
            surplus = rents[at] - terms[at].fixed
            at_max, at_min = terms[at].rents_of_bounds(surplus, sizes[at], builds[at])
            break_even[at] = terms[at].break_even(surplus - at_max + at_min, builds[at], slight[at])
            bounds += [Bound(f"{key}.max", unit, at_max), Bound(f"{key}.min", unit, at_min)]
        else:
            binds = (rents[at] * sizes[at] > undecided_cost(r)) | ((sizes[at] == 0) & (rents[at] > 0))
            bounds.append(Bound(key, unit, rents[at] * binds))
    dims, per_unit = ("component", "node"), f"{r.money}/unit of capacity"
    meaning = "what one more unit would save in operation, at the result's prices"
    r.put("capacity_rent", dims, rents / r.horizon.nodes.weight, f"{per_unit}/yr", meaning)
    r.put("break_even_capex", dims, break_even, per_unit, "where none is built: the capex that a build would repay")
    return bounds


class _Terms:
    """A capacity's costs and limits by node. Yearly costs are weighted as in the objective."""

    def __init__(self, r: Readout, terms: Investment) -> None:
        case, self._weight, self._near = r.case, r.horizon.nodes.weight, nearness(r)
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
        is_unbuilt = builds <= TRACE * sizes.max()
        at_max, at_min = np.zeros((2, len(sizes)))
        if self._retires:  # what is kept only for a `min` would be closed
            at_min = np.where(is_at_min, np.maximum(-surplus, 0), 0)
        for builder in reversed(range(len(sizes))):
            served, cost = self._serves[:, builder], self._capex[builder] * self._repaid[builder]
            cost += self._lump_per_unit[builder] * self._repaid[builder] * is_unbuilt[builder]
            earned = surplus - at_max + at_min
            gain = (earned.clip(min=0) if self._retires else earned)[served].sum() - cost
            if abs(gain) <= DUST * (cost + self.fixed[served].sum()) or (gain < 0 and is_unbuilt[builder]):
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


def _slight_sizes(r: Readout, terms: list[_Terms], sizes: Floats) -> Floats:
    """By capacity, as a column: what a method may leave in place of 0."""
    unit_costs = np.array([[(own.annuity + own.fixed).sum() or np.inf] for own in terms])
    slight = undecided_cost(r) / unit_costs
    if ((sizes > 0) & (sizes <= slight)).any():
        # A valve or a basin can cost next to nothing, and yet carry all that its bus does.
        at_its_bus = real_sizes(r.model.program, r.solution.values).column
        slight = np.minimum(
            slight, _SLIGHT_SHARE * r.model.program.columns["capacity"].arrange(at_its_bus).to_numpy()[:, :1]
        )
    return np.asarray(slight)


def _rents(r: Readout, terms: list[_Terms], is_absent: Bools) -> Floats:
    takers = PriceTakers(r.model.program, r.solution.duals)
    rents, owners = takers.rents.copy(), np.array([owner_of(name) for name in r.spec.capacities()])
    annuity, fixed = np.array([own.annuity for own in terms]), np.array([own.fixed for own in terms])
    lacking = is_absent.any(axis=1)
    for owner in dict.fromkeys(owners[lacking]):
        own = np.flatnonzero(lacking & (owners == owner))
        rents[own] = takers.alone(owner, own, np.asarray(is_absent[own].all(axis=0)), annuity[own], fixed[own])
    return rents
