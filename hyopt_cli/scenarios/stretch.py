"""What every source of scenarios produces."""

from dataclasses import dataclass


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


class SelectionError(Exception):
    """The data does not allow the selection that was asked for. The message gives the cure."""
