"""Part-load curves. The input is split among the segments of the hull, and the optimum fills the best first."""

from typing import NamedTuple

import numpy as np

from hyopt_cli.case.components import Converter, Feed
from hyopt_cli.case.components.kind import port_name
from hyopt_cli.model.commitment import running_capacity
from hyopt_cli.model.expression import Variable
from hyopt_cli.model.formulation import Formulation, Members
from hyopt_cli.model.terms import Reading, Term


class _Part(NamedTuple):
    converter: str
    bus: str
    width: float
    slope: float


def add_part_load(f: Formulation, converters: Members[Converter], flow: Variable) -> None:
    if not converters:
        return
    parts = {
        f"{name}.{number}": _Part(name, curve[0], *segment)
        for name, converter in converters.items()
        if (curve := converter.curve)
        for number, segment in enumerate(curve[1].segments(), start=1)
    }
    segments = f.members("segment", parts)
    part = f.variable("part_load", segments)
    owner = [list(converters.index).index(each.converter) for each in parts.values()]
    f.require("part_load_sum", lambda: part.sum_into("segment", owner, converters.index) == converters.on_steps(flow))

    running = [running_capacity(f, each.converter).times(each.width) for each in parts.values()]
    f.require("part_load_limit", lambda: part <= f.sums(segments.index, [[term] for term in running]))

    for name, bus in dict.fromkeys((each.converter, each.bus) for each in parts.values()):
        own = ((label, each.slope) for label, each in parts.items() if each.converter == name)
        terms = [Term(part.name, label, np.full(len(f.horizon.steps), ratio)) for label, ratio in own]
        f.readings["port", port_name(name, bus)] = Reading(terms)
    f.inject(part, segments, lambda segment: [Feed(segment.bus, 1, segment.slope)])
