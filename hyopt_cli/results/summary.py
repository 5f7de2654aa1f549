"""The figures that answer a planner's first questions, as plain data."""

import math
from typing import Any

import numpy as np
import xarray as xr

Summary = dict[str, Any]


def summarise(result: xr.Dataset) -> Summary:
    """The JSON of `hyopt solve`. Yearly amounts are expectations over a node's scenarios."""
    attributes = result.attrs
    return {
        "name": attributes["name"],
        "status": attributes["status"],
        "method": attributes["method"],
        "objective": float(attributes["objective"]),
        "lower_bound": finite_or_none(attributes["lower_bound"]),
        "gap": finite_or_none(attributes["gap"]),
        "currency": attributes["currency"],
        "capacity": _by_node(result["capacity"]),
        "built": _by_node(result["built"]),
        "costs": result["cost"].sum("node").to_series().to_dict(),
        "shortage": _by_node(per_year(result, "shortage")),
        "curtailment": _by_node(per_year(result, "curtailment")),
        "spill": _by_node(per_year(result, "spill")),
        "emissions": result["emissions"].to_series().to_dict(),
        "levelised_cost": levelised_cost(result),
        "seconds": float(attributes["seconds"]),
    }


def per_year(result: xr.Dataset, rate: str | xr.DataArray) -> xr.DataArray:
    """The expected amount per year in each node."""
    rates = result[rate] if isinstance(rate, str) else rate
    # Steps come node by node, so each node's are one run.
    step_node = result["step_node"].to_numpy()
    firsts = np.flatnonzero(np.append(True, step_node[1:] != step_node[:-1]))
    amounts = np.add.reduceat(rates.to_numpy() * result["hours_per_year"].to_numpy(), firsts, axis=-1)
    return xr.DataArray(amounts, [result.get_index(rates.dims[0]), result.get_index("node")])


def levelised_cost(result: xr.Dataset) -> dict[str, float]:
    """The objective over the discounted demand that is served, for each unit that demand is counted in."""
    served = per_year(result, result["demand"].clip(min=0) - result["shortage"]).to_numpy()
    discounted = served @ (result["node_probability"] * result["node_discounted_years"]).to_numpy()
    units = np.array(units_of(result, "load"))
    totals = {str(unit): discounted[units == unit].sum() for unit in dict.fromkeys(units)}
    return {unit: float(result.attrs["objective"] / total) for unit, total in totals.items() if total > 0}


def units_of(result: xr.Dataset, dim: str) -> list[str]:
    """The unit of amount of each member of a dimension."""
    unit = dict(zip(result["bus"].to_numpy(), result["bus_unit"].to_numpy(), strict=True))
    return [str(unit[bus]) for bus in result["bus" if dim == "bus" else f"{dim}_bus"].to_numpy()]


def finite_or_none(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _by_node(table: xr.DataArray) -> dict[str, dict[str, float]]:
    members = [str(name) for name in table[table.dims[0]].to_numpy()]
    columns = zip(table["node"].to_numpy(), table.to_numpy().T.tolist(), strict=True)
    return {str(node): dict(zip(members, column, strict=True)) for node, column in columns}
