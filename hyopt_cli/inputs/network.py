"""What the network's shape alone gives away."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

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
    spec = case.spec
    outlets = {path.start for path in _paths(spec)} | {s.bus for s in spec.storages.values()}
    outlets |= {m.bus for m in spec.markets.values() if m.sell_price is not None}
    outlets |= {contract.bus for contract in spec.contracts.values()}
    outlets |= {name for name, bus in spec.buses.items() if bus.spill}
    sources = {path.end for path in _paths(spec)} | {s.bus for s in spec.storages.values()}
    sources |= {m.bus for m in spec.markets.values() if m.buy_price is not None}
    sources |= {generator.bus for generator in spec.generators.values()}
    flexible = {load.bus for load in spec.loads.values() if load.shortage_cost is not None}
    if not (outlets or sources or flexible):
        yield case.document.problem(("buses",), "Nothing supplies any bus. Add a generator, storage or market.")
        return
    for bus in spec.buses:
        loads = {name: load for name, load in spec.loads.items() if load.bus == bus}
        demands = {name: case.per_step(load.demand) for name, load in loads.items()}
        firm = [d if loads[name].shortage_cost is None else d.clip(max=0) for name, d in demands.items()]
        if bus not in sources and (np.sum(firm, axis=0) > 0).any():
            message = "This bus has demand and no supply. Connect a generator, converter, link or market to it."
            yield case.document.problem(("buses", bus), message)
        if bus not in outlets and (np.sum(list(demands.values()), axis=0) < 0).any():
            message = "This bus has an inflow and no outlet. Connect a storage or a market, or set 'spill: true'."
            yield case.document.problem(("buses", bus), message)


def gaining_loop(spec: Spec) -> tuple[list[str], float] | None:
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
