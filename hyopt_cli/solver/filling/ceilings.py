"""How high a level can be, given another one earlier or later in its scenario."""

from dataclasses import dataclass

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.horizon.structure import Steps

VAST = 1e100  # keeps a long product of leaks finite


@dataclass(frozen=True, eq=False)
class Ceilings:
    """By step, the function `min(cap, slope * x + gain)`."""

    cap: Floats
    slope: Floats
    gain: Floats

    def at(self, x: Floats) -> Floats:
        return np.minimum(self.cap, self.slope * x + self.gain)

    def part(self, steps: Ints | slice) -> "Ceilings":
        return Ceilings(self.cap[steps], self.slope[steps], self.gain[steps])


def from_the_start(steps: Steps, room: Floats, kept: Floats, up: Floats) -> Ceilings:
    """How far the steps so far can fill each level, given the rise of the scenario's start."""
    return _chained(Ceilings(room, kept, up), np.arange(len(steps)) - np.flatnonzero(steps.is_first)[steps.scenario])


def from_the_end(steps: Steps, room: Floats, kept: Floats, down: Floats) -> Ceilings:
    """How far the level before each step can rise so that the rest can make room, given the rise of the last."""
    own, back = Ceilings(np.where(steps.is_first, VAST, np.roll(room, 1)), 1 / kept, down / kept), slice(None, None, -1)
    return _chained(own.part(back), (steps.last_of_scenario[steps.scenario] - np.arange(len(steps)))[back]).part(back)


def _chained(each: Ceilings, position: Ints) -> Ceilings:
    """Each applied to those before it, back to where `position` is 0. The reach doubles in every pass."""
    cap, slope, gain = (own.clip(max=VAST) for own in (each.cap, each.slope, each.gain))
    leaks = (slope != 1).any()
    for shift in 2 ** np.arange(int(position.max()).bit_length()):
        follows, factor = position[shift:] >= shift, slope[shift:] if leaks else 1
        np.minimum(cap[shift:], factor * cap[:-shift] + gain[shift:], out=cap[shift:], where=follows)
        np.minimum(factor * gain[:-shift] + gain[shift:], VAST, out=gain[shift:], where=follows)
        if leaks:
            np.minimum(factor * slope[:-shift], VAST, out=slope[shift:], where=follows)
    return Ceilings(cap, slope, gain)
