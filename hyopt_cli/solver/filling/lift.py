"""The highest that one storage's levels can go, given how much more or less each step can put in.

In a scenario, a level rises as far as the steps before it can fill it and the steps after it can make room again.
A small linear program settles the scenarios' first and last levels, with the rules that join them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.model.program import NO_STEP, LinearProgram
from hyopt_cli.solver import highs as adapter
from hyopt_cli.solver.filling.levers import Levers

_VAST = 1e100  # keeps a long product of leaks finite
_OPTIONS = {"primal_feasibility_tolerance": 1e-10}
_SECONDS = 10


@dataclass(frozen=True, eq=False)
class _Ceilings:
    """By step, the function `min(cap, slope * x + gain)`."""

    cap: Floats
    slope: Floats
    gain: Floats

    def at(self, x: Floats) -> Floats:
        return np.minimum(self.cap, self.slope * x + self.gain)

    def chained(self, position: Ints) -> "_Ceilings":
        """Each applied to those before it, back to where `position` is 0. The reach doubles in every pass."""
        cap, slope, gain = (own.clip(max=_VAST) for own in (self.cap, self.slope, self.gain))
        for shift in 2 ** np.arange(int(position.max()).bit_length()):
            follows, a, k, b = position[shift:] >= shift, cap[shift:], slope[shift:], gain[shift:]
            for own, joined in (
                (a, np.minimum(a, k * cap[:-shift] + b)),
                (b, k * gain[:-shift] + b),
                (k, k * slope[:-shift]),
            ):
                np.minimum(joined, _VAST, out=own, where=follows)
        return _Ceilings(cap, slope, gain)

    def part(self, steps: Ints | slice) -> "_Ceilings":
        return _Ceilings(self.cap[steps], self.slope[steps], self.gain[steps])


class Store:
    def __init__(self, levers: Levers, name: str) -> None:
        self._levers, program = levers, levers.program
        columns, steps = program.columns, program.steps
        places, self.balance = columns["level"].places_of(name), program.rows["storage_balance"].places_of(name)
        self.level, self._starts = slice(places[0], places[-1] + 1), columns["scenario_start_level"].places_of(name)
        self._firsts, self._lasts = np.flatnonzero(steps.is_first), steps.last_of_scenario
        self._ends = places[self._lasts]
        between = [f.places_of(name) for f in columns.values() if f.dims[0] == "storage" and f.dims[-1] != "step"]
        self._between = np.concatenate(between)
        own = np.zeros(len(program.cost))
        own[self.level] = own[self._starts] = 1
        self.kept: Floats = (1 - (program.matrix @ own)[self.balance]).clip(min=1 / _VAST)
        """By step: the share of the level before it that does not leak away."""

    def lift(self, values: Floats, room: Floats, up: Floats, down: Floats, price: float) -> Floats:
        """Raise the levels in `values`. Returns what each step must store more for that, or less.

        What a scenario stores more in all costs at most `price` a unit, and must not make it dearer.
        """
        scenario, step = self._levers.program.steps.scenario, np.arange(len(room))
        back = slice(None, None, -1)
        filled = _Ceilings(room, self.kept, up).chained(step - self._firsts[scenario])
        # These limit the level before each step, given the scenario's last.
        before = np.where(step == self._firsts[scenario], np.inf, np.roll(room, 1))
        drained = _Ceilings(before, 1 / self.kept, down / self.kept).part(back)
        drained = drained.chained((self._lasts[scenario] - step)[back]).part(back)
        to_start = drained.part(self._firsts)
        size = float((values[self.level] + room).max())
        columns, rise = self._settle_ends(filled.part(self._lasts), to_start, price, size)
        first, last = (rise[np.searchsorted(columns, own)] for own in (self._starts, self._ends))
        needed = np.maximum(last, (first - to_start.gain) / to_start.slope)  # they differ by the solver's tolerance
        lift = np.minimum(filled.at(first[scenario]), np.roll(drained.at(needed[scenario]), -1))
        lift[self._lasts] = last
        previous = np.roll(lift, 1)
        previous[self._firsts] = first
        values[self.level] += lift
        values[self._between] += rise[np.searchsorted(columns, self._between)]
        return lift - self.kept * previous

    def _settle_ends(self, to_end: _Ceilings, to_start: _Ceilings, price: float, size: float) -> tuple[Ints, Floats]:
        """The levels outside the steps and the scenarios' last ones, and how far each rises."""
        levers, program = self._levers, self._levers.program
        columns = np.union1d(self._between, self._ends)
        entries, count = levers.by_column[columns].tocoo(), len(self._starts)
        (column, row), factor = entries.coords, entries.data
        starts, ends = (np.searchsorted(columns, own) for own in (self._starts, self._ends))

        # A scenario's highest level may rise, since that only eases the steps' rows. Its lowest may not.
        in_step = program.rows.step[row] != NO_STEP
        presses = np.isfinite(levers.slack[levers.sides(row, factor)]) & (factor != 0)
        upper = np.ones(len(columns))
        upper[column[in_step & presses]] = 0
        upper[starts], upper[ends] = to_start.cap / size, to_end.cap / size

        def pairs(at_start: Floats | float, at_end: Floats | float) -> sparse.csr_array:
            data = np.concatenate([np.broadcast_to(own, count) for own in (at_start, at_end)])
            return sparse.csr_array((data, (np.tile(np.arange(count), 2), np.append(starts, ends))), (count, len(upper)))

        rows, position = np.unique(row[~in_step], return_inverse=True)
        rules = sparse.csr_array((factor[~in_step], (position, column[~in_step])), (len(rows), len(upper)))
        within = [pairs(-to_end.slope, 1.0), pairs(1 / to_start.slope, -1.0), pairs(-np.sign(price), np.sign(price))]
        most = [levers.slack[rows], to_end.gain, to_start.gain / to_start.slope, np.zeros(count)]
        least = [-levers.slack[levers.sides(rows, -np.ones(len(rows)))], np.full(3 * count, -np.inf)]
        highs = adapter.load(
            LinearProgram(
                matrix=sparse.vstack([rules, *within], format="csr"),
                row_lower=np.concatenate(least) / size,
                row_upper=np.concatenate(most) / size,
                cost=-np.ones(len(upper)),
                lower=np.zeros(len(upper)),
                upper=upper,
                integer=np.zeros(len(upper), bool),
            ),
            _OPTIONS,
        )
        if adapter.run(highs, _SECONDS) != adapter.ModelStatus.kOptimal:
            return columns, np.zeros(len(columns))
        return columns, adapter.values_of(highs).clip(0, upper) * size
