"""Linear functions of the model's variables, kept as data so that results can evaluate what the rows sum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.horizon.structure import Horizon
from hyopt_cli.model.program import Program


class Charge(NamedTuple):
    """A variable times a factor for all its members: per hour, or per year if the factor is by node."""

    variable: str
    factor: xr.DataArray

    @property
    def is_hourly(self) -> bool:
        return "node" not in self.factor.dims


class Term(NamedTuple):
    """One member's variable times a factor by step. A variable by node or period holds in all of its steps."""

    variable: str
    member: str
    factor: Floats

    def times(self, factor: Floats | float) -> "Term":
        return self._replace(factor=self.factor * factor)


class Reading(NamedTuple):
    terms: Sequence[Term]
    constant: Floats | float = 0.0

    def by_step(self, program: Program, horizon: Horizon, values: Floats) -> Floats:
        rates = np.zeros(len(horizon.steps)) + self.constant
        for variable, member, factor in self.terms:
            family = program.columns[variable]
            rates += factor * family.of_member(member, values)[horizon.owner_of_steps(family.dims[-1])]
        return rates
