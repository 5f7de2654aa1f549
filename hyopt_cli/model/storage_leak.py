"""The storages' self-discharge, as factors by storage and time."""

import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.components import Storage
from hyopt_cli.horizon import decay
from hyopt_cli.model.formulation import Members


class Leak:
    def __init__(self, storages: Members[Storage]) -> None:
        self._storages = storages
        self._loss = storages.each(lambda s: s.self_discharge).to_numpy().reshape(-1, 1)

    def kept(self, dim: str, hours: Floats) -> xr.DataArray:
        """The share of a level that is left after these hours."""
        return self._over(dim, decay.kept(self._loss, hours))

    def compounded(self, dim: str, hours: Floats, runs: Floats) -> xr.DataArray:
        """The change over so many runs of these hours, in units of the first one's."""
        return self._over(dim, decay.compounded(self._loss, hours, runs))

    def _over(self, dim: str, factors: Floats) -> xr.DataArray:
        return xr.DataArray(factors, [self._storages.index, self._storages.formulation.indexes[dim]])
