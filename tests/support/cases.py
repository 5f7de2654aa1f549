"""Small cases, written as dicts."""

import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from textwrap import dedent

import yaml

from hyopt_cli import load_case

ROOT = Path(__file__).parents[2]
CASES = ROOT / "cases"
START = "2030-01-01"


def write_case(folder, case, name="case.yaml"):
    text = dedent(case).lstrip("\n") if isinstance(case, str) else yaml.safe_dump(case, sort_keys=False)
    path = Path(folder) / name
    path.write_text(text, encoding="utf-8")
    return path


def load_dict(case, **options):
    """For property tests, which cannot use a folder fixture."""
    with tempfile.TemporaryDirectory() as folder:
        return load_case(write_case(folder, case), **options)


def hourly(values, step="1h"):
    return {"start": START, "step": step, "values": list(values)}


def site(demand=1, hours=2, step="1h", **sections):
    """One bus, `el`, with a load. The node lasts as long as its one scenario, so the objective is its cost."""
    case = {"format": 1, "buses": {"el": {"unit": "MWh"}}, "loads": {"town": {"bus": "el", "demand": demand}}}
    if isinstance(demand, list):
        hours = len(demand) * int(step.removesuffix("h"))
        case["loads"]["town"]["demand"] = "demand"
        case["series"] = {"demand": hourly(demand, step)}
    case["time"] = {"duration": f"{hours}h", "step": step}
    for key, section in sections.items():
        case[key] = case.get(key, {}) | section
    return case


def plant(capacity=100, **keys):
    return {"bus": "el", "capacity": capacity, **keys}


def capacity(result, component, node="main"):
    return result["capacity"].sel(component=component, node=node).item()


def hours_as_scenarios(count, length=1):
    """A fan of the first stretches of the series."""
    starts = (datetime.fromisoformat(START) + timedelta(hours=n * length) for n in range(count))
    return {f"s{n}": {"start": str(start), "duration": f"{length}h"} for n, start in enumerate(starts)}
