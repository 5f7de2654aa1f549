"""What to build, what it costs, how sure that is, and whether demand is met."""

import math

import numpy as np

from hyopt_cli.case.components import Investment
from hyopt_cli.clock import HOUR, HOURS_PER_YEAR, format_duration
from hyopt_cli.figures import figure, money, percent
from hyopt_cli.horizon.operation import FULL_SCENARIO
from hyopt_cli.report.content import MOST_VIEWS, Block, Section, Table, Tile, Tiles, left_out
from hyopt_cli.report.system import System
from hyopt_cli.results.summary import levelised_cost
from hyopt_cli.results.wording import NOISE, Row, capacities, cost_or_profit, span_of, yearly_amounts

_MOST_NAMED = 8


def answer(system: System) -> list[Section]:
    result, shortfalls = system.result, shortfalls_of(system)
    word, amount = cost_or_profit(result)
    sentences = [_design(system), f"The {word.lower()} is {amount} over {span_of(result)}.", _proof(system)]
    tiles = [Tile(word, amount, f"over {span_of(result)}")]
    if result.attrs["kind"] != "rolling-horizon":
        gap, status = percent(result.attrs["gap"]), result.attrs["status"]
        tiles.append(Tile("Proven gap", gap, f"{status}, in {result.attrs['seconds']:.1f} s", status != "optimal"))
    if result.sizes["load"]:
        sentences += _demand(system, shortfalls)
        tiles.append(Tile("Demand", *demand_in_short(system, shortfalls), bool(shortfalls)))
    if len(levelised := levelised_cost(result)) == 1 and word == "Cost":
        tiles += [
            Tile("Levelised cost", money(cost, system.currency, 4), f"per {unit}") for unit, cost in levelised.items()
        ]
    blocks: list[Block] = [" ".join(filter(None, sentences)), Tiles(tiles)]
    blocks += by_node(system, "Capacity", capacities(result)) + by_node(
        system, "Per year", list(yearly_amounts(result))
    )
    return [Section("Answer", blocks + left_out(result.sizes["node"], "nodes"))]


def by_node(system: System, title: str, rows: list[Row]) -> list[Block]:
    nodes = system["node"].tolist()[:MOST_VIEWS]
    cells = [[name, unit, *map(figure, values[:MOST_VIEWS])] for name, unit, values in rows]
    return [Table([title, "Unit", *(nodes if len(nodes) > 1 else [""])], cells, labels=2)] if rows else []


def shortfalls_of(system: System) -> dict[str, tuple[float, float]]:
    """By bus: what is unserved in an expected year, and its share of the demand."""
    shortfalls = {}
    for bus in system.spec.buses:
        if missed := float(system.unserved(bus) @ system.share_of_time):
            demand = float(system.demand(bus).clip(min=0) @ system.share_of_time)
            shortfalls[bus] = (missed * HOURS_PER_YEAR, missed / demand if demand else math.inf)
    return shortfalls


def demand_in_short(system: System, shortfalls: dict[str, tuple[float, float]]) -> tuple[str, str]:
    if not shortfalls:
        return (
            ("Met", "in every step") if _has_all_data(system) else ("Met in scenarios", "other weather is not checked")
        )
    worst = max(shortfalls, key=lambda bus: shortfalls[bus][1])
    return f"{percent(shortfalls[worst][1])} unserved", f"at {worst}"


def _design(system: System) -> str:
    result, sized = system.result, system.spec.capacities()
    if result.attrs["kind"] == "evaluation":
        return "This is a given design, operated with perfect foresight."
    if result.attrs["kind"] == "rolling-horizon":
        window, passed = format_duration(round(result.attrs["window_hours"] * HOUR)), system["rh_feasible"]
        return f"Operated {window} at a time, this design holds in {passed.sum()} of {len(passed)} scenarios."
    if not any(isinstance(each.capacity, Investment) for each in sized.values()):
        return "The case fixes every capacity, so only the operation is optimised."
    builds = builds_in(system, 0)
    if len(builds) > _MOST_NAMED:
        builds = [*builds[: _MOST_NAMED - 1], f"{len(builds) - _MOST_NAMED + 1} more"]
    when = f" at first, in '{system['node'][0]}'" if result.sizes["node"] > 1 else ""
    return f"Build {_listed(builds) if builds else 'nothing'}{when}."


def builds_in(system: System, node: int) -> list[str]:
    rows = zip(capacities(system.result, "built"), system["capacity"].max(axis=1), strict=True)
    return [
        f"{figure(built[node])} {unit} of {name}" for (name, unit, built), size in rows if built[node] > NOISE * size
    ]


def _proof(system: System) -> str:
    attributes = system.result.attrs
    if attributes["kind"] == "rolling-horizon":
        return ""
    stopped = "" if attributes["status"] == "optimal" else f"The search stopped early ({attributes['status']}). "
    if not math.isfinite(attributes["gap"]):
        return f"{stopped}Nothing is proven about how much better it could be."
    what = "operation" if attributes["kind"] == "evaluation" else "design"
    return f"{stopped}The {what} is proven to be within {percent(attributes['gap'])} of the optimum."


def _demand(system: System, shortfalls: dict[str, tuple[float, float]]) -> list[str]:
    is_check = system.result.attrs["kind"] in ("evaluation", "rolling-horizon")
    if shortfalls:
        amounts = [
            f"{figure(amount)} {system.spec.buses[bus].unit} ({percent(share)}) at {bus}"
            for bus, (amount, share) in list(shortfalls.items())[:_MOST_NAMED]
        ]
        has_no_price = any(load.shortage_cost is None and load.bus in shortfalls for load in system.spec.loads.values())
        return [
            f"Demand is not met in full: a year lacks {_listed(amounts)}.",
            "Missed must-meet demand has no price in the cost." if is_check and has_no_price else "",
        ]
    if _has_all_data(system):
        return ["All demand is met."]
    return ["All demand is met in the case's scenarios."]


def _has_all_data(system: System) -> bool:
    return bool(np.all(system["scenario_name"] == FULL_SCENARIO))


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
