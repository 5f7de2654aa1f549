"""What each bus carries, which tolerances are relative to."""

from collections.abc import Iterable, Sequence
from itertools import permutations

from hyopt_cli.verification.findings import largest
from hyopt_cli.verification.flows import Flow

_IDLE = 1e-3


def bus_sizes(buses: Iterable[str], flows: Sequence[Flow]) -> dict[str, float]:
    """The largest flow at each bus; at one that is all but idle, a thousandth of its neighbours'."""
    carried = dict.fromkeys(buses, 0.0)
    neighbours: dict[str, list[tuple[str, float]]] = {bus: [] for bus in carried}
    for flow in flows:
        for bus, factor in flow.feeds.items():
            carried[bus] = max(carried[bus], largest(flow.values * factor))
        ratios = {bus: ratio for bus, factor in flow.feeds.items() if (ratio := largest(factor))}
        for (bus, ratio), (other, other_ratio) in permutations(ratios.items(), 2):
            neighbours[bus].append((other, other_ratio / ratio))

    sizes = dict(carried)
    for source, peak in carried.items():
        # On through idle buses, for a chain of plants that are all unbuilt. Each is passed once, as loops can gain.
        queue, passed = [(source, peak)], {source}
        for bus, size in queue:
            for other, ratio in neighbours[bus]:
                if carried[other] < _IDLE * size * ratio and (bus == source or other not in passed):
                    sizes[other] = max(sizes[other], _IDLE * size * ratio)
                    queue.append((other, size * ratio))
                    passed.add(other)
    return sizes
