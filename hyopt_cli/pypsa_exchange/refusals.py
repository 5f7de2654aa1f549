"""What cannot be carried over exactly, gathered so that it is told all at once."""

from collections.abc import Collection
from typing import NamedTuple

from hyopt_cli.errors import Problem

_MOST_NAMED = 5


class UnfitError(Exception):
    """A component cannot be in the case at all. It is raised before any of it is."""

    def __init__(self, attribute: str, reason: str) -> None:
        self.attribute, self.reason = attribute, reason


class _Refusal(NamedTuple):
    key: str
    reason: str
    lost: str


class Refusals:
    def __init__(self, source: str) -> None:
        self.source = source
        self._names: dict[_Refusal, dict[str, None]] = {}

    def add(self, key: str, name: str, reason: str, lost: str = "the attribute") -> None:
        """`lost` is what the case lacks if the import goes on."""
        self._names.setdefault(_Refusal(key, reason, lost), {})[name] = None

    def as_errors(self) -> list[Problem]:
        return self._worded("--drop leaves out {}.")

    def as_warnings(self) -> list[Problem]:
        return self._worded("The case lacks {}, so its optimum may differ from PyPSA's.")

    def _worded(self, ending: str) -> list[Problem]:
        problems = []
        for (key, reason, lost), names in self._names.items():
            who = f"{listed(names)}: " if any(names) else ""
            problems.append(Problem(f"{who}{reason} {ending.format(lost)}", self.source, key=key))
        return problems


def listed(names: Collection[str]) -> str:
    first = ", ".join(map(repr, list(names)[:_MOST_NAMED]))
    return first if len(names) <= _MOST_NAMED else f"{first} and {len(names) - _MOST_NAMED:,} more"
