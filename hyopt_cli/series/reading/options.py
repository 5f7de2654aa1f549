"""The settings that settle what a data file leaves open."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class ReadOptions:
    """Each field is also a key of `series.NAME` in a case and a flag of `hyopt series`."""

    time_column: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
