"""A design to be checked: the capacities of a result, or of a small YAML file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyopt_cli.arrays import Floats
from hyopt_cli.case.components import Investment
from hyopt_cli.case.document import Document, KeyPath
from hyopt_cli.case.reader import read_document
from hyopt_cli.case.scalars import parse_number
from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.inputs.case import Case
from hyopt_cli.model.program import Program
from hyopt_cli.results.netcdf import is_netcdf, read_result
from hyopt_cli.solver.derived import DESIGN_VARIABLES

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Design:
    """By component and node, in the order of the case that it was fitted to."""

    capacity: Floats
    built: Floats
    units_built: Floats
    plan: xr.Dataset | None = None
    """The result that it comes from, with the storage levels that were planned."""
    warnings: tuple[Problem, ...] = ()

    def as_values(self, program: Program) -> Floats:
        """A vector over the program's columns that holds the design, and 0 elsewhere."""
        values = np.zeros(len(program.cost))
        for name in set(DESIGN_VARIABLES) & set(program.columns):
            values[program.columns[name].span] = getattr(self, name).ravel()[program.columns[name].cells]
        return values


def read_design(path: Path, case: Case) -> Design:
    if is_netcdf(path):
        result = read_result(path)
        if "capacity" not in result:
            raise InputError(Problem("This describes scenarios. Give a result of 'hyopt solve'.", str(path)))
        if result["capacity"].ndim != 2:
            raise InputError(Problem("This holds several designs. Write one's capacities in a YAML file.", str(path)))
        return design_of(result, case, str(path))
    document, problems = read_document(path, "capacities, such as 'wind-park: 140'")
    if problems:
        raise InputError(*problems)
    return _fitted(_written_capacities(document, case), case, str(path), None)


def design_of(result: xr.Dataset, case: Case, source: str = "the design") -> Design:
    table = result["capacity"].to_pandas()
    return _fitted({str(name): dict(row) for name, row in table.iterrows()}, case, source, result)


def _written_capacities(document: Document, case: Case) -> dict[str, dict[str, float]]:
    """`COMPONENT: value` for all nodes, or `NODE: {COMPONENT: value}`; both may stand under `capacity`."""
    keys: KeyPath = ("capacity",) if isinstance(document.tree.get("capacity"), dict) else ()
    capacities: dict[str, dict[str, float]] = {}

    def number(value: Any, *at: str) -> float:
        try:
            return parse_number(value)
        except ValueError as error:
            raise InputError(document.problem((*keys, *at), str(error))) from None

    for key, entry in (document.tree["capacity"] if keys else document.tree).items():
        if isinstance(entry, dict):
            for name, value in entry.items():
                capacities.setdefault(name, {})[key] = number(value, key, name)
        else:
            capacities[key] = dict.fromkeys(case.horizon.nodes.names, number(entry, key)) | capacities.get(key, {})
    return capacities


def _fitted(given: dict[str, dict[str, float]], case: Case, source: str, plan: xr.Dataset | None) -> Design:
    sized, nodes = case.spec.capacities(), case.horizon.nodes.names
    if faults := _misfits(given, case):
        raise InputError(*(Problem(f"The design does not fit the case: {fault}", source) for fault in faults))
    capacity, built, units = np.zeros((3, len(sized), len(nodes)))
    warnings = []
    for row, (name, (terms, *_)) in enumerate(sized.items()):
        wanted = np.array([given.get(name, {}).get(node, np.nan) for node in nodes])
        if isinstance(terms, Investment):
            capacity[row], built[row], units[row] = _builds(case, terms, wanted, Problem("", source, key=name))
            continue
        capacity[row] = case.per_node(terms)
        if (np.abs(wanted - capacity[row]) > _ROUNDING * capacity[row]).any():
            warnings.append(Problem("The case fixes this capacity, so the design's is not used.", source, key=name))
    return Design(capacity, built, units, plan, tuple(warnings))


def _misfits(given: dict[str, dict[str, float]], case: Case) -> list[str]:
    sized, nodes = case.spec.capacities(), case.horizon.nodes.names
    own_nodes = list(dict.fromkeys(node for by_node in given.values() for node in by_node))
    if given and set(own_nodes) != set(nodes):
        return [f"its nodes are {', '.join(own_nodes)}, and the case's are {', '.join(nodes)}. Use the same variants."]
    faults = [f"the case has no '{name}'. {did_you_mean(name, sized)}" for name in given if name not in sized]
    for name, each in sized.items():
        if isinstance(each.capacity, Investment) and len(given.get(name, ())) < len(nodes):
            faults.append(f"it lacks a capacity for '{name}'. Add one, or use the same variants.")
    return faults


def _builds(case: Case, terms: Investment, wanted: Floats, place: Problem) -> tuple[Floats, Floats, Floats]:
    """What each node must build for these installed totals, as totals, builds and numbers of units."""
    nodes = case.horizon.nodes
    serves = nodes.ages < case.per_node(terms.lifetime or np.inf)
    existing, unit = case.per_node(terms.existing), case.per_node(terms.unit_size or 0)
    built, noise = np.linalg.solve(serves.astype(float), wanted - existing), _ROUNDING * (np.abs(wanted).max() or 1)
    units = np.divide(built, unit, out=np.zeros_like(built), where=unit > 0).round()
    for wrong, rule in (
        (built < -noise, "is less than what exists or is left from earlier nodes"),
        (wanted < case.per_node(terms.min) - noise, "is below the case's 'min'"),
        (wanted > case.per_node(terms.max) + noise, "is above the case's 'max'"),
        ((unit > 0) & (np.abs(built - units * unit) > noise), "is not reached with whole units of 'unit_size'"),
    ):
        if wrong.any():
            message = f"{wanted[wrong.argmax()]:g} in node '{nodes.names[wrong.argmax()]}' {rule}. Change either."
            raise InputError(replace(place, message=message))
    built = np.where(unit > 0, units * unit, built).clip(min=0)
    return existing + serves @ built, built, units
