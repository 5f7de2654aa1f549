"""Whole-process time of `auto` beside both methods.

usage: python benchmarks/methods.py [CASE[,VARIANT...] ...]
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import HYOPT, case_arguments, measure, succeeding

SHIPPED = ["cases/storage-examples.yaml", "cases/offshore.yaml,mean-fan", "cases/offshore.yaml,5x1,mean+min-groups"]
PATIENCE = 3  # a method is stopped once it has taken this many times as long as `auto`


def main() -> None:
    print("| case | auto | chose | direct | decompose | auto / the better |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for case in sys.argv[1:] or SHIPPED:
            command = (*HYOPT, "solve", *case_arguments(case), "--json", "--gap=1e-4", "-o", f"{folder}/out.nc")
            auto = succeeding(*command)
            chosen = json.loads(auto.output)["method"]
            other = measure(
                *command, "--method", {"direct": "decompose"}.get(chosen, "direct"), cap=PATIENCE * auto.seconds
            )
            times = [f"{auto.seconds:.1f} s", f"{'over ' * other.capped}{other.seconds:.1f} s"]
            cells = [times[0], chosen, *(times if chosen == "direct" else times[::-1])]
            print(
                f"| {Path(case).name} | {' | '.join(cells)} | {max(auto.seconds / other.seconds, 1):.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
