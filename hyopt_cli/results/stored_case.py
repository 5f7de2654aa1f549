"""The case that a result carries, for those who have the result and not the files."""

import json
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.document import Document
from hyopt_cli.case.reader import parse_yaml
from hyopt_cli.case.spec import Spec
from hyopt_cli.case.validation import validate_document
from hyopt_cli.case.values import ByNode, SeriesRef, Value


class StoredCase:
    def __init__(self, result: xr.Dataset, source: str = "the result") -> None:
        self.result, self._source = result, source

    @cached_property
    def spec(self) -> Spec:
        return validate_document(Document(Path(self._source), parse_yaml(self.result.attrs["case"], self._source)[0]))

    def place_of(self, key: str) -> tuple[str | None, int | None]:
        """The file and line where a component was written. Older results do not say."""
        file, line = json.loads(self.result.attrs.get("case_lines", "{}")).get(key, (None, None))
        return file, line

    def hours(self, years: str) -> Floats:
        """What each step stands for over the horizon, given the name of the nodes' plain or discounted years."""
        result = self.result
        weight = (result["node_probability"] * result[years]).sel(node=result["step_node"].to_numpy())
        return np.asarray(result["hours_per_year"].to_numpy() * weight.to_numpy())

    def per_step(self, value: Value) -> Floats:
        result = self.result
        if isinstance(value, SeriesRef):
            return np.asarray(result["profile"].sel(series=value.series).to_numpy() * value.scale)
        if not isinstance(value, ByNode):
            return np.full(result.sizes["step"], value, dtype=float)
        values, in_node = np.empty(result.sizes["step"]), {"": np.inf}
        for node, parent in zip(result["node"].to_numpy(), result["node_parent"].to_numpy(), strict=True):
            in_node[node] = value.by_node.get(node, in_node[parent])
            own = result["step_node"].to_numpy() == node
            values[own] = self.per_step(in_node[node])[own]
        return values
