"""Times start-up, and reading and building a case at several step lengths.

usage: python benchmarks/build.py [CASE[,VARIANT...]]
"""

import json
import sys

from measure import HYOPT, case_arguments, succeeding


def main() -> None:
    case = case_arguments(sys.argv[1] if len(sys.argv) > 1 else "cases/grid.yaml")
    print(f"hyopt --help: {succeeding(*HYOPT, '--help', repeats=5).seconds:.2f} s\n")
    print("| step | steps | non-zeros | seconds | MB |\n| --- | --- | --- | --- | --- |")
    for step in ("1d", "2h", "1h", "30min", "15min"):
        run = succeeding(*HYOPT, "validate", *case, "--json", f"--set=time.step={step}", repeats=3)
        size = json.loads(run.output)["model"]
        print(f"| {step} | {size['steps']:,} | {size['nonzeros']:,} | {run.seconds:.1f} | {run.megabytes:.0f} |")


if __name__ == "__main__":
    main()
