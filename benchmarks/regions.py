"""Writes a grid of any number of regions, on a year of synthetic weather, to see how time and memory grow.

Each region has wind, solar, gas under a common emission cap, a battery and hydrogen storage. Lossy lines and
hydrogen pipes join near neighbours. Costs are rounded 2030 figures from PyPSA's technology-data.
"""

import argparse
import sys
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy.sparse.csgraph import minimum_spanning_tree

sys.path.insert(0, str(Path(__file__).parents[1] / "cases" / "data"))
from weather import KM_PER_DEGREE, TIME, Site, distances, regional_profiles, write_profiles

CENTRE_LATITUDE, CENTRE_LONGITUDE = 48, 8
SPACING, WIDEST = 500, 2400  # km; more regions than fit move closer, so that the climate stays European
CONNECTIONS_PER_REGION = 1.5
HYDROGEN_SHARE = 0.1  # of the mean electric load
ALLOWED_EMISSIONS = 0.015  # tonnes per MWh of electric load

WIND = {"capex": 1383e3, "lifetime": "30y", "fixed_cost": 17e3}
SOLAR = {"capex": 482e3, "lifetime": "40y", "fixed_cost": 12e3}
GAS = {"marginal_cost": 75, "emissions": 0.48, "capacity": {"capex": 580e3, "lifetime": "25y", "fixed_cost": 10e3}}
ELECTROLYSER = {"marginal_cost": 1, "capacity": {"capex": 1100e3, "lifetime": "25y", "fixed_cost": 40e3}}
TURBINE = {"marginal_cost": 4, "capacity": {"capex": 650e3, "lifetime": "25y", "fixed_cost": 12e3}}
CAVERN = {"scope": "oper-scenario", "capacity": {"capex": 2674, "lifetime": "100y"}}
BATTERY = {
    "scope": "oper-scenario",
    "charge_efficiency": 0.96,
    "discharge_efficiency": 0.96,
    "capacity": {"capex": 150e3, "lifetime": "25y"},
    "power": {"capex": 170e3, "lifetime": "10y"},
}
LINE = {"efficiency": 0.97, "capacity": {"existing": 2000, "capex": 450e3, "lifetime": "40y", "fixed_cost": 7e3}}
PIPE = {"marginal_cost": 0.1, "capacity": {"capex": 229e3, "lifetime": "50y", "fixed_cost": 7e3}}


def scattered_sites(random: np.random.Generator, count: int) -> dict[str, Site]:
    """Near the points of a square lattice, and windier to the north."""
    side = int(np.ceil(np.sqrt(count)))
    lattice = np.array(np.divmod(np.arange(count), side)) - (side - 1) / 2
    north, east = (lattice + random.uniform(-0.3, 0.3, lattice.shape)) * min(SPACING, WIDEST / side) / KM_PER_DEGREE
    latitudes, longitudes = CENTRE_LATITUDE + north, CENTRE_LONGITUDE + east / np.cos(np.radians(CENTRE_LATITUDE))
    wind_speeds = 6.6 + 0.06 * north + random.uniform(-0.7, 0.7, count)
    return {f"r{n}": Site(*site) for n, site in enumerate(zip(latitudes, longitudes, wind_speeds, strict=True), 1)}


def connections(sites: dict[str, Site]) -> list[tuple[str, str]]:
    """The shortest tree that reaches every region, and then the shortest of the other pairs."""
    names, apart = list(sites), distances(list(sites.values()))
    tree = minimum_spanning_tree(apart).toarray()
    outside_tree = tree + tree.T == 0
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: (outside_tree[pair], apart[pair]))
    return [(names[start], names[end]) for start, end in sorted(pairs[: round(CONNECTIONS_PER_REGION * len(names))])]


def region(name: str, mean_load: int, profiles_file: str) -> dict[str, dict[str, Any]]:
    hydrogen, wind, solar, load = f"{name}-h2", f"wind-{name}", f"solar-{name}", f"load-{name}"
    return {
        "series": {column: {"file": profiles_file, "column": column} for column in (wind, solar, load)},
        "buses": {name: {"carrier": "electricity"}, hydrogen: {"carrier": "hydrogen"}},
        "loads": {
            load: {"bus": name, "demand": {"series": load, "scale": mean_load}, "shortage_cost": 10e3},
            f"industry-{name}": {"bus": hydrogen, "demand": round(HYDROGEN_SHARE * mean_load), "shortage_cost": 10e3},
        },
        "generators": {
            wind: {"bus": name, "availability": wind, "capacity": WIND},
            solar: {"bus": name, "availability": solar, "capacity": SOLAR},
            f"gas-{name}": {"bus": name, **GAS},
        },
        "converters": {
            f"electrolyser-{name}": {"input": name, "outputs": {hydrogen: 0.66}, **ELECTROLYSER},
            f"turbine-{name}": {"input": hydrogen, "outputs": {name: 0.41}, "rated_on": name, **TURBINE},
        },
        "storages": {f"cavern-{name}": {"bus": hydrogen, **CAVERN}, f"battery-{name}": {"bus": name, **BATTERY}},
    }


def grid(sites: dict[str, Site], mean_loads: list[int], profiles_file: str) -> dict[str, Any]:
    cap = round(ALLOWED_EMISSIONS * sum(mean_loads) * len(TIME))
    case: dict[str, Any] = {
        "format": 1,
        "name": f"{len(sites)} regions on synthetic weather",
        "economics": {"currency": "EUR", "discount_rate": 0.07, "emission_cap": cap},
    }
    for name, mean_load in zip(sites, mean_loads, strict=True):
        for section, members in region(name, mean_load, profiles_file).items():
            case.setdefault(section, {}).update(members)
    links = {}
    for start, end in connections(sites):
        links[f"line-{start}-{end}"] = {"from": start, "to": end, **LINE}
        links[f"pipe-{start}-{end}"] = {"from": f"{start}-h2", "to": f"{end}-h2", **PIPE}
    return case | {"links": links, "time": {"step": "1h"}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, metavar="N", help="how many regions")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write regions-N.yaml and regions-N.csv")
    parser.add_argument("--seed", type=int, default=0, help="of the map, the loads and the weather")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("N must be at least 1")
    random = np.random.default_rng(options.seed)
    sites = scattered_sites(random, options.count)
    mean_loads = (1000 * random.integers(7, 56, options.count)).tolist()  # MW, from a small country to a large one
    options.folder.mkdir(parents=True, exist_ok=True)
    profiles_path = options.folder / f"regions-{options.count}.csv"
    write_profiles(regional_profiles(random, sites), profiles_path)
    case_path = profiles_path.with_suffix(".yaml")
    case_path.write_text(yaml.safe_dump(grid(sites, mean_loads, profiles_path.name), sort_keys=False))
    print(case_path)


if __name__ == "__main__":
    main()
