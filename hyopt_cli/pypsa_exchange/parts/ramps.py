"""Ramp limits. PyPSA's are per snapshot and by direction, and hyopt has one per hour."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.pypsa_exchange.assets import Asset
from hyopt_cli.pypsa_exchange.draft import Draft
from hyopt_cli.pypsa_exchange.linear import differ, steady

_WAYS = {"ramp_limit_up": "ramp_limit_start_up", "ramp_limit_down": "ramp_limit_shut_down"}


def ramp_limits(asset: Asset) -> list[Floats]:
    """Up and down. PyPSA takes a missing one as 1 if the limit for switching that way is set."""
    limits = []
    for running, switching in _WAYS.items():
        own, missing = asset.grid(running, may_be_infinite=True), np.where(np.isnan(asset.grid(switching)), np.inf, 1)
        limits.append(np.where(np.isnan(own), missing, own))
    return limits


def has_ramp(asset: Asset, shares: tuple[Floats, Floats]) -> bool:
    """Whether a limit can bind."""
    widest = shares[1].max() - shares[0].min() if np.isnan(asset.grid("p_init")).all() else np.inf
    return any(limit.min() < widest for limit in ramp_limits(asset))


def ramp_of(draft: Draft, asset: Asset, shares: tuple[Floats, Floats]) -> float | None:
    """Per hour, as a share of the nominal capacity."""
    if not has_ramp(asset, shares):
        return None
    if not np.isnan(asset.grid("p_init")).all():
        asset.refuse("p_init", "In hyopt no ramp leads into the first step. Use p_set for the first snapshot.")
    timing = draft.timing
    later = slice(min(1, timing.shape[1] - 1), None)  # no ramp leads into the first snapshot
    up, down = (np.broadcast_to(limit / timing.hours, timing.shape)[:, later] for limit in ramp_limits(asset))
    if differ(up, down):
        reason = "It differs from ramp_limit_down, and hyopt has one ramp for both ways. Make them equal."
    elif (ramp := steady(up)) is None or ramp < 0:
        reason = "hyopt's ramp is one share per hour. Make the limits proportional to the snapshots' lengths."
    else:
        return ramp if ramp < np.inf else None
    asset.refuse("ramp_limit_up", reason, "all ramp limits")
    return None
