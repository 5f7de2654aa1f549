"""The schema of `limits`: bounds on weighted sums of what results report."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hyopt_cli.case.scalars import Text
from hyopt_cli.case.section import Section
from hyopt_cli.case.values import CeilingProfile, FloorProfile, Profile, series_in
from hyopt_cli.clock import Period

STOCKS = ("capacity", "level")


class Limit(Section):
    """Bounds a weighted sum in every node."""

    terms: dict[Text, Annotated[dict[Text, Profile], Field(min_length=1)]] = Field(min_length=1)
    """For each quantity, the components that count and their factors: `{generation: {wind: 1}}`."""
    per: Literal["step", Period] | None = None
    """What each sum covers. Without it, amounts are those expected per year."""
    min: FloorProfile | None = None
    """The least sum. A period that is partly covered takes its share of it."""
    max: CeilingProfile = math.inf
    """The largest sum. A period that is partly covered takes its share of it."""

    @model_validator(mode="after")
    def _bounds_fit(self) -> Self:
        if self.min is None and "max" not in self.model_fields_set:
            raise ValueError("This limits nothing. Give a 'min', a 'max' or both.")
        if self.per == "step":
            return self
        if "level" in self.terms:
            raise ValueError("A 'level' cannot be summed over time. Add 'per: step'.")
        for key in ("min", "max"):
            if series_in(getattr(self, key)):
                raise ValueError(f"'{key}' can be a series only with 'per: step'. Add that, or give a number.")
        return self
