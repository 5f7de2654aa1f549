"""PyPSA's names to those of a case, which have no dot and are not shared between kinds of component."""

from collections.abc import Iterable
from itertools import chain, count
from typing import NamedTuple


class Renamed(NamedTuple):
    kind: str
    """PyPSA's component, such as Generator; or Scenario."""
    old: str
    new: str


class Names:
    """One space of names. A name that is fit for a case stays with the first who has it."""

    def __init__(self, members: Iterable[tuple[str, str]] = ()) -> None:
        self._taken: set[str] = set()
        self._given: dict[tuple[str, str], str] = {}
        others = []
        for kind, name in members:
            if name == _fit(name) and name not in self._taken:
                self._given[kind, name] = self.new(name)
            else:
                others.append((kind, name))
        for kind, name in others:
            self._given[kind, name] = self.new(f"{name} {kind.lower()}" if _fit(name) in self._taken else name)
        self.renamed = [Renamed(kind, name, self._given[kind, name]) for kind, name in others]

    def __getitem__(self, member: tuple[str, str]) -> str:
        return self._given[member]

    def new(self, wish: str) -> str:
        wish = _fit(wish)
        name = next(own for own in chain([wish], (f"{wish} {n}" for n in count(2))) if own not in self._taken)
        self._taken.add(name)
        return name


def _fit(name: str) -> str:
    name = "".join(letter if letter != "." and letter.isprintable() else "_" for letter in name)
    return name if name.strip() else "unnamed"
