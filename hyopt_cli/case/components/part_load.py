"""Part-load curves."""

from itertools import pairwise
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from hyopt_cli.case.scalars import NonNegative, Share
from hyopt_cli.case.section import Section

MOST_POINTS = 50
_ROUNDING = 1e-9


class Segment(NamedTuple):
    width: float
    """A share of the capacity."""
    slope: float
    """The output that each further unit of input gives."""


class PartLoad(Section):
    """An output whose ratio depends on the load. It follows the concave hull of the origin and these points."""

    load: list[Share] = Field(min_length=1, max_length=MOST_POINTS)
    """Rising shares of the capacity, the last of which is 1."""
    yield_: list[NonNegative] = Field(alias="yield")
    """What a unit of input gives at each."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.load) != len(self.yield_):
            raise ValueError(f"'load' has {len(self.load)} points and 'yield' {len(self.yield_)}. Give both as many.")
        if any(later <= earlier for earlier, later in pairwise(self.load)):
            raise ValueError("'load' must rise from point to point. Sort the points, and give each load once.")
        if self.load[-1] != 1:
            raise ValueError(f"'load' must end at 1, the full capacity, not at {self.load[-1]:g}. Add that point.")
        if not any(load * ratio for load, ratio in zip(self.load, self.yield_, strict=True)):
            raise ValueError("This curve gives nothing at any load. Give a 'yield' above 0.")
        return self

    def hull(self) -> list[tuple[float, float]]:
        """Its corners, as input and output per unit of capacity."""
        corners = [(0.0, 0.0)]
        for point in ((load, load * ratio) for load, ratio in zip(self.load, self.yield_, strict=True) if load):
            while len(corners) > 1 and _slope(corners[-2], corners[-1]) <= _slope(corners[-2], point) * (1 + _ROUNDING):
                corners.pop()
            corners.append(point)
        return corners

    def segments(self) -> list[Segment]:
        """From the best to the worst."""
        return [Segment(end[0] - start[0], _slope(start, end)) for start, end in pairwise(self.hull())]

    def dropped(self) -> list[tuple[float, float, float]]:
        """The points below the hull: the load, the yield that was given, and the hull's."""
        points = []
        for load, ratio in zip(self.load, self.yield_, strict=True):
            output = min(start[1] + _slope(start, end) * (load - start[0]) for start, end in pairwise(self.hull()))
            if load and output > load * ratio * (1 + 1e3 * _ROUNDING):
                points.append((load, ratio, output / load))
        return points


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])
