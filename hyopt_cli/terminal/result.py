"""The summary of a result."""

import numpy as np
import xarray as xr

from hyopt_cli.figures import figure, money, percent
from hyopt_cli.results.summary import levelised_cost
from hyopt_cli.results.wording import Row, capacities, cost_or_profit, cost_parts, limit_table, span_of, yearly_amounts
from hyopt_cli.terminal.style import console, print_table

_NODES_PER_TABLE = 6


def print_result(result: xr.Dataset) -> None:
    attributes, out = result.attrs, console()
    out.print(f"{attributes['name']}: {attributes['status']}", style="bold")
    out.print(*cost_or_profit(result), "over", span_of(result))
    out.print(
        f"Lower bound on cost {figure(attributes['lower_bound'], 6)}, gap {percent(attributes['gap'])} "
        f"({attributes['method']}, {attributes['seconds']:.1f} s)"
    )
    _print_by_node(result, "Capacity", capacities(result))
    _print_costs(result)
    _print_by_node(result, "Per year", list(yearly_amounts(result)))
    if "limit" in result.dims:
        print_table(*limit_table(result), labels=3)
    out.print()
    if result.sizes["load"] and not result["shortage"].any():
        out.print("No shortage: all demand is met in every scenario.")
    levelised = levelised_cost(result)
    for unit, cost in levelised.items():
        remark = f", with all cost laid on the demand in {unit}" if len(levelised) > 1 else ""
        out.print(f"Levelised cost {money(cost, attributes['currency'], 4)} per {unit} served{remark}")


def _print_costs(result: xr.Dataset) -> None:
    costs = cost_parts(result)
    if len(costs):
        spent = costs[costs > 0].sum() or np.nan
        rows = ([str(part), figure(cost), percent(cost / spent) if cost > 0 else ""] for part, cost in costs.items())
        print_table(["Cost part", result.attrs["currency"] or "Cost", "Share"], rows)


def _print_by_node(result: xr.Dataset, title: str, rows: list[Row]) -> None:
    nodes = result["node"].to_numpy().tolist()
    for first in range(0, len(nodes) if rows else 0, _NODES_PER_TABLE):
        shown = slice(first, first + _NODES_PER_TABLE)
        cells = ([name, unit, *map(figure, values[shown])] for name, unit, values in rows)
        print_table([title, "Unit", *nodes[shown]], cells, labels=2)
