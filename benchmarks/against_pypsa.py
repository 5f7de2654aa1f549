"""Whole-process time and peak memory of hyopt beside PyPSA with HiGHS, on the same cases in the same run."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import HYOPT, Measurement, case_arguments, measure, succeeding

SHIPPED = ["cases/offshore.yaml", "cases/offshore.yaml,battery", "cases/offshore.yaml,1x5", "cases/grid.yaml"]
NOISE = 2e-6


def fastest_peer(case: str, algorithms: list[str], cap: float) -> tuple[str, Measurement]:
    """An algorithm is stopped as soon as it has lost to an earlier one."""
    runs = {}
    for algorithm in algorithms:
        runs[algorithm] = run = measure(sys.executable, Path(__file__).with_name("peer.py"), case, algorithm, cap=cap)
        if run.exit_status and not run.capped:
            raise SystemExit(f"PyPSA failed on {case}:\n{run.errors}")
        cap = min(cap, run.seconds)
    return min(runs.items(), key=lambda item: (item[1].capped, item[1].seconds))


def compare(case: str, options: argparse.Namespace) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = (*HYOPT, "solve", *case_arguments(case), "--json", "--gap", options.gap, "-o", f"{folder}/out.nc")
        ours = succeeding(*command, repeats=options.repeats)
    answer = json.loads(ours.output)
    cells = [Path(case).name, f"{answer['gap']:.0e}", f"{ours.seconds:.1f} s", f"{ours.megabytes:,.0f} MB"]
    if not options.cap:
        return [*cells, "not run", "", "", ""]
    algorithm, theirs = fastest_peer(case, options.algorithms.split(","), options.cap)
    over = "over " * theirs.capped
    if theirs.capped:
        agreement = "PyPSA stopped at the cap"
    elif "unsupported" in (peer := json.loads(theirs.output.splitlines()[-1])):
        return [*cells, f"cannot express {peer['unsupported']}", "", "", ""]
    else:
        noise = NOISE * abs(peer["objective"])
        if not answer["lower_bound"] - noise <= peer["objective"] <= answer["objective"] + noise:
            raise SystemExit(f"On {case}, PyPSA's optimum {peer['objective']} lies outside hyopt's bounds:\n{answer}")
        agreement = "within hyopt's bounds"
    time, ratio = f"{over}{theirs.seconds:,.1f} s ({algorithm})", f"{over}{theirs.seconds / ours.seconds:.1f}"
    return [*cells, time, f"{theirs.megabytes:,.0f} MB", ratio, agreement]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=SHIPPED, metavar="CASE[,VARIANT...]")
    parser.add_argument("--gap", type=float, default=1e-4, help="hyopt's gap")
    parser.add_argument("--cap", type=float, default=600, help="seconds for each PyPSA run; 0 skips PyPSA")
    parser.add_argument("--algorithms", default="simplex,ipm", help="of HiGHS, for PyPSA; the fastest counts")
    parser.add_argument("--repeats", type=int, default=3, help="runs of hyopt; the median counts")
    options = parser.parse_args()
    print(f"hyopt stops at a proven gap of {options.gap:g}, on all cores. PyPSA solves to the optimum.\n")
    print("| case | gap reached | hyopt | memory | PyPSA | memory | times faster | PyPSA's optimum |")
    print("| --- " * 8 + "|")
    for case in options.cases:
        print(f"| {' | '.join(compare(case, options))} |", flush=True)


if __name__ == "__main__":
    main()
