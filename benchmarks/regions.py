"""Writes a synthetic grid of N regions, each like those of cases/five-nodes.yaml with its variant `full`, for one year.

usage: python benchmarks/regions.py N FOLDER
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
import yaml
from scipy.sparse.csgraph import minimum_spanning_tree

from hyopt_cli.case.edits import apply_edits
from hyopt_cli.case.reader import read_document

CASES = Path(__file__).parents[1] / "cases"
sys.path.append(str(CASES / "data"))
from make_regions import distances, weather, write  # noqa: E402

CONNECTIONS = 1.5  # for each region
TONNES_PER_MW = 110  # of mean load, a year


def neighbours(places: np.ndarray) -> list[tuple[int, int]]:
    """Enough to join all, and then the shortest of the rest."""
    km = distances(places)
    pairs = sorted(zip(*np.triu_indices(len(km), 1), strict=True), key=lambda pair: km[pair])
    tree = minimum_spanning_tree(km).toarray()
    pairs.sort(key=lambda pair: not (tree[pair] or tree[pair[::-1]]))
    return pairs[: math.ceil(CONNECTIONS * len(km))]


def renamed(section: dict, chosen: str, names: dict[str, str]) -> dict:
    text = json.dumps({name: part for name, part in section.items() if chosen in name})
    for old, new in names.items():
        text = text.replace(old, new)
    return json.loads(text)


def main() -> None:
    count, folder, random = int(sys.argv[1]), Path(sys.argv[2]), np.random.default_rng(0)
    places = random.uniform((38, -8), (60, 25), (count, 2))
    names, loads = [f"r{index}" for index in range(count)], random.integers(5, 60, count) * 1000
    model = apply_edits(read_document(CASES / "five-nodes.yaml")[0], ["full", "one-year"], {})[0].tree
    case = json.loads(json.dumps({key: model[key] for key in ("format", "economics", "time")}))
    case["name"] = f"{count} synthetic regions"
    case["economics"]["emission_cap"] = int(TONNES_PER_MW * loads.sum())
    for name, load in zip(names, loads.tolist(), strict=True):
        for section in ("series", "buses", "loads", "generators", "converters", "storages"):
            parts = renamed(model[section], "north", {"north": name, "data/five-nodes": "weather"})
            case.setdefault(section, {}).update(parts)
        case["series"][f"load-{name}"]["scale"], case["loads"][f"industry-{name}"]["demand"] = load, load / 10
    for first, second in neighbours(places):
        ends = {"north": names[first], "centre": names[second]}
        case.setdefault("links", {}).update(renamed(model["links"], "north-centre", ends))
    folder.mkdir(parents=True, exist_ok=True)
    write(weather(dict(zip(names, places, strict=True)), years=1, seed=count), folder / "weather.csv")
    (folder / "regions.yaml").write_text(yaml.safe_dump(case, sort_keys=False, default_flow_style=None))


if __name__ == "__main__":
    main()
