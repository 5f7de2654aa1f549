"""Whole-process time of `auto` beside the two methods that it did not choose."""

import argparse
import json
import tempfile
from pathlib import Path

from measure import HYOPT, Measurement, case_arguments, measure, succeeding

SHIPPED = ["cases/storage-examples.yaml", "cases/offshore.yaml,mean-fan", "cases/offshore.yaml,5x1,mean+min-groups"]
METHODS = ["direct", "decompose", "barrier"]
PATIENCE = 3  # a method is stopped once it has taken this many times as long as `auto`


def describe(method: str, run: Measurement) -> str:
    if run.capped:
        return f"over {run.seconds:.1f} s"
    if run.exit_status:
        return "failed"
    finisher = json.loads(run.output)["method"]
    return f"{run.seconds:.1f} s" + f" (handed over to {finisher})" * (finisher != method)


def compare(case: str, gap: float) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = (*HYOPT, "solve", *case_arguments(case), "--json", "--gap", gap, "-o", f"{folder}/out.nc")
        auto = succeeding(*command)
        chosen, cap = json.loads(auto.output)["method"], PATIENCE * auto.seconds
        runs = {name: auto if name == chosen else measure(*command, "--method", name, cap=cap) for name in METHODS}
    best = min(run.seconds for run in (auto, *runs.values()) if not run.exit_status)
    times = [describe(method, run) for method, run in runs.items()]
    return [Path(case).name, f"{auto.seconds:.1f} s", chosen, *times, f"{auto.seconds / best:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=SHIPPED, metavar="CASE[,VARIANT...]")
    parser.add_argument("--gap", type=float, default=1e-4, help="the gap that every method must prove")
    options = parser.parse_args()
    columns = ["case", "auto", "chose", *METHODS, "auto / the best"]
    print(f"| {' | '.join(columns)} |\n" + "| --- " * len(columns) + "|")
    for case in options.cases:
        print(f"| {' | '.join(compare(case, options.gap))} |", flush=True)


if __name__ == "__main__":
    main()
