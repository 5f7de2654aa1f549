"""The summary of a result."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from hyopt_cli.results.summary import levelised_cost, per_year, units_of
from hyopt_cli.terminal.style import console, figure, percent, print_table

_NODES_PER_TABLE = 6
_NOISE = 1e-9  # of the largest figure beside it

_YEARLY_AMOUNTS = {
    "shortage": "shortage at",
    "curtailment": "curtailment of",
    "spill": "spill at",
    "delivered": "delivered to",
    "shortfall": "shortfall to",
}

Row = tuple[str, str, Sequence[float]]


def print_result(result: xr.Dataset, path: Path | None) -> None:
    attributes, out = result.attrs, console()
    out.print(f"{attributes['name']}: {attributes['status']}", style="bold")
    word = "Cost" if attributes["objective"] >= 0 else "Profit"
    out.print(f"{word} {_money(result, abs(attributes['objective']))} over {_span(result)}")
    out.print(
        f"Lower bound on cost {figure(attributes['lower_bound'], 6)}, gap {percent(attributes['gap'])} "
        f"({attributes['method']}, {attributes['seconds']:.1f} s)"
    )
    names, units = result["component"].to_numpy(), result["component_unit"].to_numpy()
    _print_by_node(result, "Capacity", list(zip(names, units, result["capacity"].to_numpy(), strict=True)))
    _print_costs(result)
    _print_by_node(result, "Per year", list(_yearly_amounts(result)))
    out.print()
    if result.sizes["load"] and not result["shortage"].any():
        out.print("No shortage: all demand is met in every scenario.")
    levelised = levelised_cost(result)
    for unit, cost in levelised.items():
        remark = f", with all cost laid on the demand in {unit}" if len(levelised) > 1 else ""
        out.print(f"Levelised cost {_money(result, cost, 4)} per {unit} served{remark}")
    if path:
        out.print(f"Wrote {path}", soft_wrap=True)


def _money(result: xr.Dataset, amount: float, digits: int = 6) -> str:
    return f"{figure(amount, digits)} {result.attrs['currency']}".strip()


def _span(result: xr.Dataset) -> str:
    years = float((result["node_start"] + result["node_duration"]).max())
    count, unit = (years, "year") if years >= 1 else (365 * years, "day")
    remarks = ["expected"] if (result["node_probability"] < 1).any() else []
    remarks += ["discounted"] if (result["node_discounted_years"] < result["node_duration"] - 1e-9).any() else []
    return f"{figure(count)} {unit}{'s' * (figure(count) != '1')}" + (f" ({', '.join(remarks)})" if remarks else "")


def _print_costs(result: xr.Dataset) -> None:
    costs = result["cost"].sum("node").to_series()
    costs = costs[costs.abs() > _NOISE * costs.abs().max()]
    if len(costs):
        spent = costs[costs > 0].sum() or np.nan
        rows = ([str(part), figure(cost), percent(cost / spent) if cost > 0 else ""] for part, cost in costs.items())
        print_table(["Cost part", result.attrs["currency"] or "Cost", "Share"], rows)


def _yearly_amounts(result: xr.Dataset) -> Iterator[Row]:
    for variable, label in _YEARLY_AMOUNTS.items():
        amounts = per_year(result, variable)
        dim = str(amounts.dims[0])
        for name, unit, values in zip(amounts[dim].to_numpy(), units_of(result, dim), amounts.to_numpy(), strict=True):
            if values.any() and (variable != "curtailment" or _follows_the_weather(result, name)):
                yield f"{label} {name}", unit, values
    for name, starts in per_year(result, result["starts"] / result["duration"]).to_pandas().iterrows():
        yield f"starts of {name}", "", starts.tolist()
    if result["emissions"].any():
        yield "emissions", "", result["emissions"].to_numpy().tolist()
    if result.attrs["risk_beta"]:
        for label, name in (("mean", "expected_cost"), ("VaR", "value_at_risk"), ("CVaR", "conditional_value_at_risk")):
            yield f"operating cost, {label}", result.attrs["currency"], result[name].to_numpy().tolist()


def _follows_the_weather(result: xr.Dataset, generator: str) -> bool:
    """A plant that is always available is dispatched, not curtailed."""
    available = (result["generation"] + result["curtailment"]).sel(generator=generator).to_numpy()
    within_node = result["step_node"].to_numpy()[1:] == result["step_node"].to_numpy()[:-1]
    return bool((np.abs(np.diff(available)[within_node]) > 1e-6 * available.max()).any())


def _print_by_node(result: xr.Dataset, title: str, rows: list[Row]) -> None:
    nodes = result["node"].to_numpy().tolist()
    for first in range(0, len(nodes) if rows else 0, _NODES_PER_TABLE):
        shown = slice(first, first + _NODES_PER_TABLE)
        cells = ([name, unit, *map(figure, values[shown])] for name, unit, values in rows)
        print_table([title, "Unit", *nodes[shown]], cells, labels=2)
