"""What every result file says about where it came from."""

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from hyopt_cli.inputs.loaded import Case
from hyopt_cli.version import RESULT_FORMAT, __version__

_PACKAGES = ("linopy", "highspy", "xarray", "pandas", "numpy")


def attributes_of(case: Case, kind: str) -> dict[str, Any]:
    return {
        "format_version": RESULT_FORMAT,
        "kind": kind,
        "name": case.name,
        "currency": case.spec.economics.currency,
        "hyopt_version": __version__,
        "package_versions": json.dumps({package: version(package) for package in _PACKAGES}),
        "case": case.document.as_applied(),
        "case_warnings": json.dumps([asdict(warning) for warning in case.warnings]),
        "case_lines": json.dumps(_lines_of(case)),
    }


def _lines_of(case: Case) -> dict[str, tuple[str | None, int | None]]:
    """Where the components that a result can warn of were written."""
    keys = (
        (kind, name) for kind in ("converters", "storages", "links", "markets") for name in getattr(case.spec, kind)
    )
    places = (case.document.problem(key, "") for key in keys)
    return {str(place.key): (place.file, place.line) for place in places}
