"""The figures on checking and refining designs.

usage: python benchmarks/checks.py variants OFFSHORE-CASE
       python benchmarks/checks.py rolling CASE[,VARIANT...] [OPTION ...]
       python benchmarks/checks.py rules CASE[,VARIANT...] [OPTION ...]
"""

import json
import sys
import tempfile
from itertools import product
from typing import Any

from measure import HYOPT, case_arguments, measure

STRUCTURES = ("", "1x5", "5x1")
SCENARIOS = ("", "mean-fan", "mean-groups", "mean+min-fan", "mean+min-groups")


def answer(*arguments: object) -> dict[str, Any]:
    run = measure(*HYOPT, *arguments, "--json")
    found = json.loads(run.output)
    if "errors" in found:
        raise SystemExit(run.errors)
    return found


def variants(case: list[str], output: str) -> None:
    """Kaut's 15 variants, each operated on the full history of its time structure."""
    print("| time | scenarios | cost, million | solve, s | unserved, MWh a year |\n" + "| --- " * 5 + "|")
    for structure, scenarios in product(STRUCTURES, SCENARIOS):
        history = [*case, *[f"--variant={structure}"] * bool(structure)]
        solved = answer("solve", *history, *[f"--variant={scenarios}"] * bool(scenarios), "-o", output)
        unserved = answer("evaluate", *history, "--design", output)["unserved"]["power"]
        figures = f"{solved['objective'] / 1e6:.1f} | {solved['seconds']:.1f} | {unserved:,.0f}"
        print(f"| {structure or '1x1'} | {scenarios or 'full'} | {figures} |", flush=True)


def rolling(case: list[str], output: str) -> None:
    for scenario in answer("validate", *case, "--rolling-horizon", "-o", output)["scenarios"]:
        print("{name}: {windows} windows in {seconds:.2f} s, RH-feasible: {rh_feasible}".format(**scenario))


def rules(case: list[str], output: str) -> None:
    print("| rule | round | intervals | lower bound | upper bound | seconds |\n" + "| --- " * 6 + "|")
    for rule in ("prices", "rho", "rolling-horizon", "random"):
        for number, each in enumerate(answer("refine", *case, "--rule", rule, "-o", output)["iterations"], start=1):
            bounds = " | ".join(
                "-" if each[key] is None else f"{each[key]:.5g}" for key in ("lower_bound", "upper_bound")
            )
            print(f"| {rule} | {number} | {each['intervals']:,} | {bounds} | {each['seconds']:.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        job = {"variants": variants, "rolling": rolling, "rules": rules}[sys.argv[1]]
        job([*case_arguments(sys.argv[2]), *sys.argv[3:]], f"{folder}/out.nc")
