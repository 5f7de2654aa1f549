"""Sizing with commitment: the whole process against its targets.

usage: python benchmarks/commitment.py [--cases FOLDER] [--limit S] [WORD ...] [-- SOLVE-OPTION ...]
Only the runs whose name holds one of the words are made. FOLDER has cases named and built like the shipped ones.
"""

import argparse
import json
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from measure import HYOPT, measure

SHIPPED = Path(__file__).parents[1] / "cases"
FIFTY_DAYS = {f"w{n}": {"start": str(date(2018, 1, 4) + timedelta(weeks=n)), "duration": "1d"} for n in range(50)}
ONE_YEAR = ["--set=time.duration=1y", "--set=time.data={start: 2018-01-01, end: 2019-01-01}"]
TWO_YEARS = ["--set=time.duration=2y", "--set=time.data={start: 2017-01-01, end: 2018-12-31}"]
STACKS = [
    "--set=converters.electrolyser.capacity.unit_size=10",
    "--set=converters.electrolyser.commitment={min_load: 0.2, start_cost: 500}",
]
# The case, its options, and the target.
RUNS = {
    "island, one year": ("island", [], "1% in 45 s"),
    "island, reserve": ("island", ["--variant=reserve", "--gap=0.02"], "2% in 120 s"),
    "island, sized units": ("island", ["--variant=sized-units", "--gap=0.02"], "2% in 120 s"),
    "island, two years": ("island", TWO_YEARS, "2.5 times one year's time"),
    "hydrogen plant, stacks": ("hydrogen-plant", [*ONE_YEAR, *STACKS], "1% in 60 s"),
    "platform, 12 days": ("platform", [], "1%"),
    "platform, 50 days": ("platform", [f"--set=time.scenarios={json.dumps(FIFTY_DAYS)}"], "1% in 120 s"),
    "platform, value": ("platform", [], "all its solves in 120 s"),
}


def main() -> None:
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--cases", type=Path, default=SHIPPED)
    parser.add_argument("--limit", type=float, default=300, help="Seconds after which a run is killed.")
    given = parser.parse_args(sys.argv[1:split])
    print("| run | target | seconds | MB | cost | bound | gap |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (case, options, target) in RUNS.items():
            if any(word in name for word in given.words):
                is_too_short = options is TWO_YEARS and given.cases.resolve() == SHIPPED.resolve()
                load = [f"--set=series.load.file={_load_twice(Path(folder))}"] if is_too_short else []
                arguments = (given.cases / f"{case}.yaml", *options, *load, *sys.argv[split + 1 :])
                command = "value" if name.endswith("value") else "solve"
                run = measure(*HYOPT, command, *arguments, "-o", f"{folder}/out.nc", "--json", cap=given.limit)
                print(
                    f"| {name} | {target} | {run.seconds:.0f} | {run.megabytes:,.0f} | {_figures(run.output)} |",
                    flush=True,
                )


def _load_twice(folder: Path) -> Path:
    """The shipped load is of 2018 alone."""
    header, rows = (SHIPPED / "data/synthetic-profiles.csv").read_text().split("\n", 1)
    path = folder / "two-years.csv"
    path.write_text(f"{header}\n{rows.replace('2018-', '2017-')}{rows}")
    return path


def _figures(output: str) -> str:
    answer = json.loads(output or '{"status": "killed"}')
    if answer.get("lower_bound") is None:
        return f"{answer['status']} | |"
    cost, bound = answer["objective"], answer["lower_bound"]
    return f"{cost:,.0f} | {bound:,.0f} | {(cost - bound) / abs(cost):.2%}"


if __name__ == "__main__":
    main()
