"""A solution as a labelled dataset."""

import json
from importlib.metadata import version

import xarray as xr

from hyopt_cli.case.document import to_yaml
from hyopt_cli.model.build import Model
from hyopt_cli.results.money import add_costs, add_prices
from hyopt_cli.results.quantities import add_design, add_flows, add_storage, add_units
from hyopt_cli.results.readout import Readout
from hyopt_cli.solver.solution import Solution
from hyopt_cli.version import RESULT_FORMAT, __version__

_PACKAGES = ("linopy", "highspy", "xarray", "pandas", "numpy")


def build_dataset(model: Model, solution: Solution, seconds: float) -> xr.Dataset:
    case, readout = model.case, Readout(model, solution)
    for add_variables in (add_design, add_flows, add_storage, add_units, add_costs, add_prices):
        add_variables(readout)
    attributes = {
        "format_version": RESULT_FORMAT,
        "kind": "solution",
        "name": case.name,
        "currency": case.spec.economics.currency,
        "status": solution.status,
        "method": solution.method,
        "objective": solution.objective,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "seconds": seconds,
        "risk_alpha": case.spec.risk.alpha,
        "risk_beta": float(case.spec.risk.beta),
        "hyopt_version": __version__,
        "package_versions": json.dumps({package: version(package) for package in _PACKAGES}),
        "case": to_yaml({key: value for key, value in case.document.tree.items() if key != "variants"}),
    }
    return xr.Dataset(readout.variables, readout.coordinates, attributes)
