"""What every source of scenarios produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hyopt_cli.arrays import Floats
from hyopt_cli.series.timeseries import TimeSeries


@dataclass(frozen=True)
class Stretch:
    """An operational scenario: a stretch of the series, and the share of time that it stands for."""

    name: str
    group: str | None
    """None in a fan."""
    start: int
    seconds: int
    weight: float
    step: int | tuple[int, ...] | None = None
    """None for the node's step."""
    profiles: Mapping[str, TimeSeries] | None = None
    """For a scenario that never happened: its series, counted from 0. `start` then gives only its time of year."""
    details: Mapping[str, float] = field(default_factory=dict)
    """What its method has to say about it."""
    cluster: Mapping[str, Floats] = field(default_factory=dict, compare=False)
    """From `rank-cluster`: by series, the ranks of the samples that it stands for. It is the first of them."""


class SelectionError(Exception):
    """The data does not allow the selection that was asked for. The message gives the cure."""
