"""What the details of a real plant add to the time of a solve, and how long a large network takes to build."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import yaml
from measure import HYOPT, case_arguments, succeeding

BUSES, STEPS = 600, 24
PLAIN = [
    "--set=converters.electrolyser.outputs.hydrogen=19",
    "--set=converters.compressor.inputs=null",
]


def large_network() -> dict[str, object]:
    """A meshed grid with a load, two generators and half a battery at each bus, and 900 lines."""
    random, buses = np.random.default_rng(0), [f"b{n}" for n in range(BUSES)]
    pairs = [(n, n + 1) for n in range(BUSES - 1)] + [(n, n + 25) for n in random.permutation(BUSES - 25)[:301]]
    sized = {"capex": 1e6, "lifetime": "25y"}
    return {
        "format": 1,
        "series": {bus: {"values": random.random(STEPS).round(2).tolist(), "start": "2030-01-01"} for bus in buses},
        "buses": {bus: {} for bus in buses},
        "loads": {f"load-{bus}": {"bus": bus, "demand": 10} for bus in buses},
        "generators": {f"wind-{bus}": {"bus": bus, "availability": bus, "capacity": sized} for bus in buses}
        | {f"gas-{bus}": {"bus": bus, "marginal_cost": 80, "capacity": 12} for bus in buses},
        "storages": {f"battery-{bus}": {"bus": bus, "capacity": sized, "hours": 4} for bus in buses[::2]},
        "links": {
            f"line-{start}-{end}": {"from": buses[start], "to": buses[end], "capacity": 30, "reactance": 0.1}
            for start, end in pairs
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", metavar="CASE[,VARIANT...]", help="the first is what the others are held to"
    )
    solves = {case: case_arguments(case) for case in parser.parse_args().cases} or {
        "without a curve or a compressor's power": ["cases/hydrogen-plant.yaml", *PLAIN],
        "with both, and monthly matching": case_arguments("cases/hydrogen-plant.yaml,monthly-matching"),
    }
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            name: succeeding(*HYOPT, "solve", *own, "--json", "-o", f"{folder}/out.nc") for name, own in solves.items()
        }
        for name, run in runs.items():
            ratio = run.seconds / next(iter(runs.values())).seconds
            method = json.loads(run.output)["method"]
            print(f"{name}: {run.seconds:.1f} s ({ratio:.2f}x), {run.megabytes:,.0f} MB, {method}")
        (path := Path(folder, "network.yaml")).write_text(yaml.safe_dump(large_network()))
        run = succeeding(*HYOPT, "validate", path)
        print(f"Building {BUSES} buses, 3,000 components, {STEPS} steps: {run.seconds:.1f} s, {run.megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
