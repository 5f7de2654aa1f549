"""The model as an LP or MPS file, in the case's own units and names."""

import re
import unicodedata
from pathlib import Path

import highspy
import pandas as pd

from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import replacing
from hyopt_cli.model.program import Layout, Program
from hyopt_cli.solver.highs import load
from hyopt_cli.solver.solution import BreakdownError

MODEL_SUFFIXES = (".lp", ".mps")
_LONGEST_LABEL = 90  # two of these and a family's name stay under the formats' 255 characters


def write_model(program: Program, path: Path) -> None:
    try:
        highs = load(program, {})
    except BreakdownError:
        raise InputError("The numbers in this case span too wide a range for a model file. Check them.") from None
    lp = highs.getLp()
    lp.col_names_, lp.row_names_ = _names(program.columns), _names(program.rows)
    highs.passModel(lp)
    with replacing(path) as draft:
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError(Problem("HiGHS could not write this file. Check the free space.", str(path)))


def _names(layout: Layout) -> list[str]:
    names: list[str] = []
    for family in layout.values():
        times = _labels(family.indexes[-1])
        members = [f"{label}," for label in _labels(family.indexes[0])] if len(family.indexes) > 1 else [""]
        cells = zip(family.member.tolist(), family.position.tolist(), strict=True)
        names += [f"{family.name}({members[member]}{times[position]})" for member, position in cells]
    return names


def _labels(index: pd.Index) -> list[str]:
    """Only what every reader of these formats accepts, kept unique by a number."""
    if index.name == "step":
        return list(map(str, index))
    labels: dict[str, None] = {}
    for position, name in enumerate(index):
        unaccented = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        label = re.sub(r"[^A-Za-z0-9_.]", "_", unaccented)[:_LONGEST_LABEL]
        labels[f"{label}#{position}" if label in labels else label] = None
    return list(labels)
