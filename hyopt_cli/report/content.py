"""What a section can hold. All text in it is plain: escaping is the page's job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hyopt_cli.report.figure import Figure
from hyopt_cli.report.timeline import Timeline

MOST_VIEWS = 24
"""Of buses, nodes or series to choose among, and of columns in a table."""


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    remark: str = ""
    alarms: bool = False


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are text, and the others numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


@dataclass(frozen=True)
class Chart:
    """With several figures, a menu named `choice` picks one."""

    figures: Mapping[str, Figure]
    choice: str = ""


@dataclass(frozen=True)
class Caption:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Alert:
    text: str


Block = str | Caption | Heading | Alert | Tiles | Table | Chart | Timeline


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def chart(figure: Figure) -> Chart:
    return Chart({"": figure})


def left_out(count: int, things: str, most: int = MOST_VIEWS) -> list[Block]:
    return [Caption(f"This shows the first {most} of {count:,} {things}.")] if count > most else []
