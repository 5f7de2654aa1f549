"""The sums and prices of a case's limits."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.model.limits import SIDES, dim_of, family_of, shares_of, weights_in
from hyopt_cli.results.coordinates import text
from hyopt_cli.results.margins import saved_at_rows
from hyopt_cli.results.money import price_weights
from hyopt_cli.results.readout import Readout

_VARIABLES = {
    "limit_sum": "the limit's sum over the period that the step lies in",
    "limit_min": "its 'min' for that period; NaN without one",
    "limit_max": "its 'max' for that period; NaN without one",
    "limit_price": "what one more unit of room in that period would save",
}


def add_limits(r: Readout) -> None:
    """By step, so that limits of any period share their variables."""
    if not (limits := r.spec.limits):
        return
    r.coordinates |= {
        "limit": ("limit", text(limits)),
        "limit_per": ("limit", text(limit.per or "expected year" for limit in limits.values())),
    }
    figures = np.swapaxes([_figures(r, name) for name in limits], 0, 1)
    for (name, meaning), values in zip(_VARIABLES.items(), figures, strict=True):
        unit = f"{r.money}/unit of the sum" if name == "limit_price" else "as in the case"
        r.put(name, ("limit", "step"), values, unit, meaning)


def saved_by_limit(r: Readout, name: str) -> Floats:
    """By its step, period or node, and weighted as in the objective."""
    dim = dim_of(r.spec.limits[name])
    families = filter(None, (r.model.program.rows.get(family_of(side, dim)) for side in SIDES))
    return sum((saved_at_rows(r, family, name) for family in families), np.zeros(len(r.horizon.first_steps(dim))))


def _figures(r: Readout, name: str) -> Floats:
    horizon, dim = r.horizon, dim_of(r.spec.limits[name])
    firsts = horizon.first_steps(dim)
    weight = horizon.nodes.weight if dim == "node" else (price_weights(r) / weights_in(horizon, dim)[0])[firsts]
    prices = np.divide(saved_by_limit(r, name), weight, out=np.full(len(firsts), np.nan), where=weight > 0)
    bounds = np.array(r.case.bounds(r.spec.limits[name]))[:, firsts] * shares_of(horizon, dim)
    by_period = [np.add.reduceat(r.read("limit", name), firsts), *np.where(np.isinf(bounds), np.nan, bounds), prices]
    return np.array(by_period)[:, horizon.owner_of_steps(dim)]
