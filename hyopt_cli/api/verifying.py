"""`verify`"""

import json
import os

import numpy as np
import xarray as xr

from hyopt_cli.results.coordinates import text
from hyopt_cli.results.netcdf import read_result
from hyopt_cli.verification.verdict import Verdict
from hyopt_cli.verification.verify import verify_result


def verify(result: xr.Dataset | str | os.PathLike[str]) -> xr.Dataset:
    """Work out a result's balances, limits and costs again from the result alone, as `hyopt verify` does.

    The attribute `status` is "verified" or "failed". What was checked lies along `family`, and each broken rule along
    `failure`. `InputError` is raised for a result that is damaged or has no dispatch.
    """
    if isinstance(result, xr.Dataset):
        return _dataset(verify_result(result))
    return _dataset(verify_result(read_result(result), str(result)))


def _dataset(verdict: Verdict) -> xr.Dataset:
    summary, checked, failures = verdict.summary(), verdict.checked, verdict.failures
    result = xr.Dataset(
        {
            "covers": ("family", text(each.covers for each in checked)),
            "comparisons": ("family", [each.comparisons for each in checked]),
            "family_violation": ("family", [each.violation for each in checked]),
        },
        {"family": text(each.name for each in checked), "failure": np.arange(1, len(failures) + 1)},
        {"kind": "verification"} | {key: summary[key] for key in ("status", "violation", "tolerance")},
    )
    for key in ("rule", "component", "where", "time", "unit", "message"):
        result[f"failure_{key}"] = "failure", text(getattr(each, key) or "" for each in failures)
    for key, kind in {"amount": float, "violation": float, "count": int}.items():
        result[f"failure_{key}"] = "failure", np.array([getattr(each, key) for each in failures], kind)
    return result.assign_attrs(not_checked=json.dumps(verdict.not_checked), notes=json.dumps(verdict.notes))
