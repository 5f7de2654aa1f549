"""How much each interval hides, by the rules that score them all."""

import numpy as np

from hyopt_cli.arrays import Bools, Floats, Ints
from hyopt_cli.inputs.loaded import Case

_JUMP = 0.25  # of the largest change of price inside the interval


def net_load(case: Case, capacity: Floats) -> Floats:
    """Demand less what the weather offers, by bus and step: the right-hand side once capacities are known."""
    buses, components = list(case.spec.buses), list(case.spec.capacities())
    net = np.zeros((len(buses), len(case.horizon.steps)))
    for load in case.spec.loads.values():
        net[buses.index(load.bus)] += case.per_step(load.demand)
    for name, generator in case.spec.generators.items():
        if case.follows_a_series(generator.availability):
            installed = capacity[components.index(name), case.horizon.step_node]
            net[buses.index(generator.bus)] -= installed * case.per_step(generator.availability)
    return net


def rho(amounts: Floats, interval: Ints) -> Floats:
    """Urso and Riccardi's rho: each step's share of its interval's net amount, by bus.

    It is divided by the sum of magnitudes. That is the same where no sign changes, and stays finite where
    surplus and deficit cancel.
    """
    total, magnitude = (_summed(each, interval)[:, interval] for each in (amounts, np.abs(amounts)))
    return np.divide(
        amounts * np.where(total < 0, -1, 1), magnitude, out=np.full_like(amounts, np.nan), where=magnitude > 0
    )


def rho_scores(amounts: Floats, interval: Ints) -> Floats:
    """The distance from the paper's proposition 2: rho differs between buses, or is negative."""
    shares = np.ma.masked_invalid(rho(amounts, interval))
    by_step = shares.var(axis=0).filled(0) + np.maximum(-shares, 0).mean(axis=0).filled(0)
    return _summed(by_step, interval)


def price_scores(prices: Floats, interval: Ints) -> tuple[Floats, Bools]:
    """How far prices stray from their interval's mean, and the steps at which they jump.

    An interval forces its steps to share one price. Where they would anyway, it costs the bound nothing.
    """
    means = _summed(prices, interval) / np.bincount(interval)
    strays = _summed(np.abs(prices - means[:, interval]), interval).sum(axis=0)
    jump = np.abs(np.diff(prices, prepend=0)).sum(axis=0) * (np.diff(interval, prepend=-1) == 0)
    largest = np.maximum.reduceat(jump, _firsts(interval))[interval]
    return strays, (jump > 0) & (jump >= _JUMP * largest)


def split(interval: Ints, scores: Floats, cuts: Bools, budget: int) -> Ints:
    """Cut the intervals with the highest scores, until about `budget` intervals have been added."""
    opens = np.diff(interval, prepend=-1) > 0
    added = np.bincount(interval, cuts & ~opens)
    ranked = np.array([index for index in np.argsort(-scores, kind="stable") if added[index]], int)
    chosen = ranked[np.cumsum(added[ranked]) - added[ranked] < budget]
    return np.cumsum(opens | (cuts & np.isin(interval, chosen))) - 1


def split_day(interval: Ints, day: Ints, by_step: Floats) -> Ints:
    """Cut into single steps the day with the highest score, of those that are not cut yet."""
    is_long = np.bincount(interval)[interval] > 1
    scores = np.where(np.bincount(day, is_long) > 0, np.bincount(day, by_step * is_long), -np.inf)
    chosen = day == scores.argmax()
    return np.asarray(np.cumsum((np.diff(interval, prepend=-1) > 0) | chosen | np.roll(chosen, 1)) - 1)


def _summed(values: Floats, interval: Ints) -> Floats:
    return np.add.reduceat(values, _firsts(interval), axis=-1)


def _firsts(interval: Ints) -> Ints:
    return np.flatnonzero(np.diff(interval, prepend=-1))
