"""The schema of time series."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, model_validator

from hyopt_cli.case.scalars import Duration, Instant, NonNegative, Number, Positive, Text, is_number
from hyopt_cli.case.section import Section
from hyopt_cli.case.values import FIRST, SECOND
from hyopt_cli.clock import HOUR

READ_OPTIONS = ("time_column", "timezone", "sheet", "date_order", "decimal", "encoding")


class TabulatedCurve(Section):
    """A power curve that is linear between points and 0 outside them."""

    speed: list[NonNegative] = Field(min_length=2)
    """Wind speeds, rising."""
    output: list[NonNegative]
    """The output at each speed, in any unit: it is divided by the largest."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.speed) != len(self.output):
            raise ValueError(f"{len(self.speed)} speeds but {len(self.output)} outputs. Give one for each.")
        if any(later <= earlier for earlier, later in pairwise(self.speed)):
            raise ValueError("The speeds must rise. Sort the points and remove repeats.")
        if not any(self.output):
            raise ValueError("Every output is 0. Give the turbine's output at each speed.")
        return self


class CubicCurve(Section):
    """The power curve min(v / rated, 1)^3."""

    cut_in: NonNegative
    """No output below this speed."""
    rated: Positive
    """Full output from this speed."""
    cut_out: Positive
    """No output from this speed."""

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.cut_in >= self.cut_out:
            raise ValueError("'cut_in' must be below 'cut_out'.")
        return self


def _curve_form(value: Any) -> str:
    return FIRST.tag if isinstance(value, dict) and {"speed", "output"} & set(value) else SECOND.tag


PowerCurve = Annotated[Annotated[TabulatedCurve, FIRST] | Annotated[CubicCurve, SECOND], Discriminator(_curve_form)]
Fill = Annotated[
    Annotated[Number, FIRST] | Annotated[Literal["interpolate", "previous"], SECOND],
    Discriminator(lambda value: FIRST.tag if is_number(value) else SECOND.tag),
]


class Series(Section):
    """A column of a data file, or values written in the case."""

    file: Text | None = None
    """The data file, relative to the case file."""
    column: Text | None = None
    """The column to read. It may be left out if the file has only one."""
    time_column: Text | None = None
    """The column of time stamps, if it is not found by itself."""
    timezone: Text | None = None
    """The zone of stamps without an offset, such as Europe/Oslo. By default they are UTC."""
    sheet: Text | None = None
    """The sheet of a workbook."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read dates such as 01/02/2020, where the file does not show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file does not show it."""
    encoding: Text | None = None
    """The text encoding, where the file does not show it."""
    values: list[Number | None] | None = Field(None, min_length=1)
    """The values, in place of a file."""
    start: Instant | None = None
    """When the first of `values` begins."""
    step: Duration = HOUR
    """How long each of `values` lasts."""
    fill: Fill | None = None
    """How to close gaps: `interpolate`, `previous`, or a number. By default a gap in use is an error."""
    power_curve: PowerCurve | None = None
    """Turns wind speed into a share of capacity."""
    scale: Number = 1
    """Multiplies the values, after the power curve."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.file is None) == (self.values is None):
            raise ValueError("Give either 'file' and 'column', or 'values' and 'start'.")
        source, foreign = ("file", ("start", "step")) if self.file else ("values", ("column", *READ_OPTIONS))
        if stray := [key for key in foreign if key in self.model_fields_set]:
            raise ValueError(f"'{stray[0]}' does not go with '{source}'. Remove it.")
        if self.values is not None and self.start is None:
            raise ValueError("'values' need a 'start', such as 'start: 2030-01-01'.")
        return self
