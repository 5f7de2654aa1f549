"""What the network's shape alone gives away."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hyopt_cli.arrays import Floats
from hyopt_cli.case.spec import Spec
from hyopt_cli.errors import Problem
from hyopt_cli.inputs.case import Case

_ROUNDING = 1e-3  # two rounded factors that undo each other are not a gain


class _Path(NamedTuple):
    component: str
    start: str
    end: str
    ratio: float


def network_faults(case: Case) -> Iterator[Problem]:
    spec, paths = case.spec, list(_paths(case.spec))
    stores = {storage.bus for storage in spec.storages.values()}
    sources = stores | {market.bus for market in spec.markets.values() if market.buy_price is not None}
    sources |= {generator.bus for generator in spec.generators.values()}
    outlets = stores | {market.bus for market in spec.markets.values() if market.sell_price is not None}
    outlets |= {name for name, bus in spec.buses.items() if bus.spill} | {c.bus for c in spec.contracts.values()}
    inflows = {load.bus for load in spec.loads.values() if case.per_step(load.demand).min() < 0}
    demands = {load.bus for load in spec.loads.values() if case.per_step(load.demand).max() > 0}
    may_go_short = any(load.shortage_cost is not None for load in spec.loads.values())
    if not (paths or sources or outlets or inflows or may_go_short):
        yield case.document.problem(("buses",), "Nothing supplies any bus. Add a generator, storage or market.")
        return

    ranges = {bus: (case.net_demand(bus, with_shortage=True), case.net_demand(bus)) for bus in spec.buses}
    giving = {bus for bus, (least, _) in ranges.items() if least.min() < 0}
    for bus, (least, most) in ranges.items():
        if least.max() > 0 and not _reached(bus, [(p.end, p.start) for p in paths]) & (sources | giving - {bus}):
            yield case.document.problem(("buses", bus), _without_supply(case, bus, least, bus in inflows))
        if most.min() < 0 and bus not in outlets and all(path.start != bus for path in paths):
            yield case.document.problem(("buses", bus), _without_outlet(case, bus, most, bus in demands))
    if loop := _gaining_loop(spec):
        names, gain = loop
        yield case.document.problem(
            ("converters", next(name for name in spec.converters if name in names)),
            f"Going round {', '.join(names)} returns {gain:.4g} times what was put in, which makes energy "
            "from nothing. Check the 'outputs': they are per unit of input, in each bus's own unit.",
        )


def _without_supply(case: Case, bus: str, least: Floats, has_inflow: bool) -> str:
    cure = "Connect a generator or market to it, or a link from one."
    if not has_inflow:
        return f"This bus has demand and no supply. {cure}"
    return f"Its demand exceeds its inflow {_first_excess(case, bus, least)}, and it has no other supply. {cure}"


def _without_outlet(case: Case, bus: str, most: Floats, has_demand: bool) -> str:
    cure = "Connect a storage or a market, or set 'spill: true'."
    if not has_demand:
        return f"This bus has an inflow and no outlet. {cure}"
    return f"Its inflow exceeds its demand {_first_excess(case, bus, -most)}, and it has no other outlet. {cure}"


def _first_excess(case: Case, bus: str, excess: Floats) -> str:
    step = int((excess > 0).argmax())
    return f"by {excess[step]:g} {case.spec.buses[bus].unit}/h at {case.horizon.describe_step(step)}"


def _reached(bus: str, steps: list[tuple[str, str]]) -> set[str]:
    reached = {bus}
    while further := {end for start, end in steps if start in reached} - reached:
        reached |= further
    return reached


def _gaining_loop(spec: Spec) -> tuple[list[str], float] | None:
    """Components that, one after another, return more to a bus than they took; and by what factor."""
    # Bellman-Ford on logarithms: a bus that still gains after as many rounds as there are buses is fed by a loop.
    paths, gain = list(_paths(spec)), dict.fromkeys(spec.buses, 0.0)
    reached_by: dict[str, _Path] = {}
    bus = None
    for _ in spec.buses:
        bus = None
        for path in paths:
            if (offered := gain[path.start] + math.log(path.ratio) - _ROUNDING) > gain[path.end]:
                gain[path.end], reached_by[path.end], bus = offered, path, path.end
        if bus is None:
            break
    if bus is None:
        return None
    for _ in spec.buses:
        bus = reached_by[bus].start
    loop = [reached_by[bus]]
    while loop[0].start != bus:
        loop.insert(0, reached_by[loop[0].start])
    return [path.component for path in loop], math.prod(path.ratio for path in loop)


def _paths(spec: Spec) -> Iterator[_Path]:
    for name, converter in spec.converters.items():
        yield from (_Path(name, converter.input, bus, ratio) for bus, ratio in converter.outputs.items())
    for name, link in spec.links.items():
        yield _Path(name, link.from_, link.to, link.efficiency)
        if not link.one_way:
            yield _Path(name, link.to, link.from_, link.efficiency)
