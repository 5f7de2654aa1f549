"""Each bus's region and each component's technology: as the case gives them, or else as its names suggest."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from hyopt_cli.case.components import Component, Link
from hyopt_cli.case.spec import Spec

_SEPARATORS = r"([-_ /:]+)"


class Places:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._links = [(link.from_, link.to) for link in spec.links.values()]

    @property
    def are_given(self) -> bool:
        return any(bus.region or bus.latitude is not None for bus in self._spec.buses.values())

    @cached_property
    def of_bus(self) -> dict[str, str]:
        """All empty, if neither the case nor its names have regions."""
        buses = self._spec.buses
        joined = ([*own.ends(1), *own.ends(-1)] for _, own in self._spec.components() if not isinstance(own, Link))
        sites = _connected(buses, joined)
        guesses = self._guesses(sites)
        if not self.are_given and not (self._links and all(guesses) and guesses[1:]):
            return dict.fromkeys(buses, "")
        regions: dict[str, str] = {}
        for site, guess in zip(sites, guesses, strict=True):
            given = next((buses[bus].region for bus in site if buses[bus].region), guess or site[0])
            regions |= {bus: buses[bus].region or given for bus in site}
        return {bus: regions[bus] for bus in buses}

    @cached_property
    def regions(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.of_bus.values())))

    @cached_property
    def of_component(self) -> dict[str, str]:
        """Empty for one that joins regions."""
        regions = {name: self.touched_by(name) for name in self._components}
        return {name: own[0] if len(own) == 1 else "" for name, own in regions.items()}

    @cached_property
    def technologies(self) -> dict[str, str]:
        """By component. A name without its regions is a technology only if it has more than one member."""
        stems = {name: _without(name, self.touched_by(name)) or own.dim for name, own in self._components.items()}
        given = {name: own.technology for name, own in self._components.items()}
        counts = Counter(given[name] or stem for name, stem in stems.items())
        return {name: given[name] or (stem if counts[stem] > 1 else name) for name, stem in stems.items()}

    @cached_property
    def has_technologies(self) -> bool:
        """Whether they make a list of the components much shorter."""
        is_given = any(own.technology for own in self._components.values())
        return len(set(self.technologies.values())) <= (1 - 1e-9 if is_given else 0.6) * len(self.technologies)

    def touched_by(self, component: str) -> list[str]:
        own = self._components[component]
        return list(dict.fromkeys(self.of_bus[bus] for bus in (own.unit_bus, *own.ends(-1), *own.ends(1))))

    @cached_property
    def _components(self) -> dict[str, Component]:
        return dict(self._spec.components())

    def _guesses(self, sites: list[list[str]]) -> list[str]:
        """What the names of a site's buses have in common, less what tells their carrier: FR of FR and FR-h2."""
        carriers = {word for bus in self._spec.buses.values() for word in _words(bus.carrier)}
        # What all buses of a network share names what it carries.
        of_network: dict[str, set[str]] = {}
        for network in _connected(self._spec.buses, self._links):
            of_network |= dict.fromkeys(network, _shared(network) if network[1:] else set())
        guesses = []
        for site in sites:
            kept = _shared(site) - carriers - {word for bus in site for word in of_network[bus]}
            guesses.append(_without(site[0], _words(site[0]) - kept))
        return guesses


def _connected(members: Iterable[str], joined: Iterable[Iterable[str]]) -> list[list[str]]:
    group = {member: [member] for member in members}
    for first, *others in joined:
        for other in others:
            if (merged := group[other]) is not group[first]:
                group[first].extend(merged)
                group.update(dict.fromkeys(merged, group[first]))
    in_order: dict[int, list[str]] = {}
    for member, own in group.items():
        in_order.setdefault(id(own), []).append(member)
    return list(in_order.values())


def _words(name: str) -> set[str]:
    return {word.casefold() for word in re.split(_SEPARATORS, name)[::2] if word}


def _shared(names: Iterable[str]) -> set[str]:
    return set.intersection(*map(_words, names))


def _without(name: str, unwanted: Iterable[str]) -> str:
    dropped, parts = {word for text in unwanted for word in _words(text)}, ["", *re.split(_SEPARATORS, name)]
    pairs = zip(parts[::2], parts[1::2], strict=True)  # each word with the separator before it
    return "".join([part for pair in pairs if pair[1].casefold() not in dropped for part in pair][1:])
