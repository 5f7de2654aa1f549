"""What each of several results is called, and which of them are drawn together."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

BASE_CASE = "base case"
_MOST_GROUPS = 8

Swept = Mapping[str, str]
"""A run's values, if a sweep made it."""


def labels_of(paths: Sequence[Path], runs: Sequence[Swept]) -> list[str]:
    """The shortest kind that tells them apart: what was swept, the file's name, or its path."""
    varied = _varied(runs)
    swept = [_label(run, varied) if run and varied else path.stem for path, run in zip(paths, runs, strict=True)]
    for labels in (swept, [path.stem for path in paths]):
        if len(set(labels)) == len(labels):
            return labels
    return list(map(str, paths))


def groups_of(runs: Sequence[Swept]) -> list[tuple[str, str]] | None:
    """For a sweep over several lists: each run's value in the first, and its label among those that share that."""
    first, *others = _varied(runs) or [""]
    groups = [(_label(run, [first]), _label(run, others)) for run in runs]
    count = len({group for group, _ in groups})
    is_a_grid = others and all(runs) and len(set(groups)) == len(runs) and count <= min(_MOST_GROUPS, len(runs) / 2)
    return groups if is_a_grid else None


def _varied(runs: Sequence[Swept]) -> list[str]:
    keys = dict.fromkeys(key for run in runs for key in run)
    return [key for key in keys if len({run.get(key) for run in runs if run}) > 1]


def _label(run: Swept, keys: Sequence[str]) -> str:
    return ", ".join(filter(None, (_named(key, run[key]) for key in keys if key in run))) or BASE_CASE


def _named(key: str, value: str) -> str:
    if re.fullmatch(r"variant( \d+)?", key):
        return "" if value == "none" else value
    return f"{'.'.join(key.split('.')[1:]) or key} = {value}"
