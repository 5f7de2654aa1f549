"""Several results side by side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from hyopt_cli.figures import figure, percent
from hyopt_cli.report.content import MOST_VIEWS, Block, Caption, Chart, Section, Table, chart
from hyopt_cli.report.figure import bar_figure, bars, colour
from hyopt_cli.report.sections.answer import demand_in_short, shortfalls_of
from hyopt_cli.report.system import System
from hyopt_cli.results.summary import dumped_per_year, mean_per_year
from hyopt_cli.results.warnings import warnings_of
from hyopt_cli.results.wording import capacities, cost_parts, span_of

_MOST_CAPACITIES = 8


@dataclass(frozen=True)
class Headline:
    """The little that is kept of each result, of which there can be many."""

    cost: float
    basis: str
    """What the cost covers. Only costs on one basis compare."""
    status: str
    demand: str
    falls_short: bool
    gap: str
    parts: dict[str, float]
    capacities: dict[str, float]
    yearly: dict[str, float]


def headline_of(system: System) -> Headline:
    result, attributes = system.result, system.result.attrs
    status = (
        attributes["status"] if attributes["kind"] == "solution" else f"{attributes['kind']}, {attributes['status']}"
    )
    if count := len(warnings_of(system.case)):
        status += f", {count} warning{'s' * (count > 1)}"
    shortfalls = shortfalls_of(system)
    yearly = {"emissions a year": mean_per_year(result, result["emissions"]).item()}
    return Headline(
        cost=attributes["objective"],
        basis=f"{system.currency} over {span_of(result)}".strip(),
        status=status,
        demand=demand_in_short(system, shortfalls)[0].lower() if result.sizes["load"] else "-",
        falls_short=bool(shortfalls),
        gap=percent(attributes["gap"]) if math.isfinite(attributes["gap"]) else "-",
        parts={str(part).replace("_", " "): cost for part, cost in cost_parts(result).items()},
        capacities={f"{name}, {unit}": max(sizes) for name, unit, sizes in capacities(result)},
        yearly=yearly | {f"dumped, {unit} a year": amount for unit, amount in dumped_per_year(result).items()},
    )


def comparison(headlines: Mapping[str, Headline]) -> list[Section]:
    labels, all_of = list(headlines), list(headlines.values())
    bases = list(dict.fromkeys(each.basis for each in all_of))
    sized = list(dict.fromkeys(name for each in all_of for name in each.capacities))
    sized.sort(key=lambda name: len({figure(each.capacities.get(name, 0)) for each in all_of}) == 1)
    rows = [
        [
            *(label, each.status, each.demand, *[each.basis] * (len(bases) > 1), figure(each.cost, 6), each.gap),
            *(figure(each.capacities.get(name, math.nan)) for name in sized[:_MOST_CAPACITIES]),
        ]
        for label, each in headlines.items()
    ]
    headers = ["Result", "Status", "Demand", *["Cost in"] * (len(bases) > 1)]
    table = Table([*headers, "Cost", "Gap", *sized[:_MOST_CAPACITIES]], rows, labels=len(headers))
    parts = list(dict.fromkeys(part for each in all_of for part in each.parts))
    stacked = [
        bars(labels, [each.parts.get(part, 0) for each in all_of], part, colour(n)) for n, part in enumerate(parts)
    ]
    measures = {name: [each.capacities.get(name, math.nan) for each in all_of] for name in sized[:MOST_VIEWS]}
    for name in dict.fromkeys(name for each in all_of for name, amount in each.yearly.items() if amount):
        measures[name] = [each.yearly.get(name, math.nan) for each in all_of]
    views = {name: bar_figure([bars(labels, values, "", colour(0))], labels, name) for name, values in measures.items()}
    blocks: list[Block] = [_in_words(headlines, bases), table, Caption("A capacity is the largest in any node.")]
    blocks.append(chart(bar_figure(stacked, labels, bases[0] if len(bases) == 1 else "cost", showlegend=True)))
    return [Section("Comparison", blocks + ([Chart(views, "Compare")] if views else []))]


def _in_words(headlines: Mapping[str, Headline], bases: list[str]) -> str:
    short = sum(each.falls_short for each in headlines.values())
    warning = f" {short} of them leave{'s' * (short == 1)} demand unserved." if short else ""
    if len(bases) > 1:
        return f"These {len(headlines)} results differ in their span or currency, so not all costs compare.{warning}"
    ranked = sorted(headlines, key=lambda label: headlines[label].cost)
    lowest, highest = (f"{figure(headlines[label].cost, 6)} for '{label}'" for label in (ranked[0], ranked[-1]))
    return f"In {bases[0]}, the costs of these {len(headlines)} results run from {lowest} to {highest}.{warning}"
