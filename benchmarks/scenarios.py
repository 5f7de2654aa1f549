"""Generation and selection at scale.

usage: python benchmarks/scenarios.py generate|select|stress CASE[,VARIANT...] [--set PATH=VALUE ...]
"""

import json
import sys
import tempfile
from typing import get_args

from measure import HYOPT, case_arguments, succeeding

from hyopt_cli.case.time import Selection

METHODS = get_args(Selection.model_fields["method"].annotation)


def generate(case: list[str]) -> None:
    print("| model | series | seconds | MB | mean | autocorrelation | cross-correlation |\n" + "| --- " * 7 + "|")
    for model in ("kde", "weibull-beta"):
        run = succeeding(*HYOPT, "generate-scenarios", *case, "--count", 100, "--model", model)
        (node,) = json.loads(run.output)["nodes"].values()
        mean = max(abs(each["mean"]["sample"] / each["mean"]["history"] - 1) for each in node["series"].values())
        lagged = max(each["autocorrelation_error"] for each in node["series"].values())
        errors = f"{mean:.1%} | {lagged:.3f} | {node['cross_correlation_error']:.3f}"
        print(f"| {model} | {len(node['series'])} | {run.seconds:.1f} | {run.megabytes:.0f} | {errors} |")


def select(case: list[str]) -> None:
    for method in METHODS:
        print(f"{method}: {succeeding(*HYOPT, 'select-scenarios', *case, '--method', method).seconds:.1f} s")


def stress(case: list[str]) -> None:
    run = succeeding(*HYOPT, "select-scenarios", *case, "--method", "stress")
    answer = json.loads(run.output)
    bound = json.loads(succeeding(*HYOPT, "solve", *case[:-1]).output)["lower_bound"]
    hours, check = max(node["share_of_hours"] for node in answer["nodes"].values()), answer["on_history"]
    above = f"{check['objective'] / bound - 1:.3%} above the full case's lower bound"
    print(f"{run.seconds:.0f} s, {hours:.1%} of the hours, unserved {check['unserved']}, {above}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        job, arguments = (
            sys.argv[1],
            [*case_arguments(sys.argv[2]), *sys.argv[3:], "--json", "-o", f"{folder}/new.yaml", "--force"],
        )
        {"generate": generate, "select": select, "stress": stress}[job](arguments)
