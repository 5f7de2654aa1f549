"""Whole-process time of `auto` beside the methods that it did not choose.

usage: python benchmarks/methods.py [CASE[,VARIANT...] ...]
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import HYOPT, case_arguments, measure, succeeding

SHIPPED = ["cases/offshore.yaml,mean-fan", "cases/offshore.yaml", "cases/offshore.yaml,1x5", "cases/grid.yaml,hourly"]
METHODS = ("direct", "barrier", "decompose")
PATIENCE = 3  # a method is stopped once it has taken this many times as long as `auto`


def main() -> None:
    print(f"| case | auto chose | {' | '.join(METHODS)} |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for case in sys.argv[1:] or SHIPPED:
            command = (*HYOPT, "solve", *case_arguments(case), "--json", "--gap=1e-4", "-o", f"{folder}/out.nc")
            auto = succeeding(*command)
            chosen, cap = json.loads(auto.output)["method"], PATIENCE * auto.seconds
            runs = (auto if each == chosen else measure(*command, "--method", each, cap=cap) for each in METHODS)
            times = (f"{'over ' * run.capped}{run.seconds:.1f} s" for run in runs)
            print(f"| {Path(case).name} | {chosen} | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
