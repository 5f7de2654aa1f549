"""What a decomposition sends to a Dask cluster and gets back, and its time there and here.

python benchmarks/cluster.py tcp://127.0.0.1:8786 cases/offshore.yaml,1x5 [--gap G]
"""

import argparse
import pickle
import statistics
import time

import hyopt_cli
from hyopt_cli.workers.cluster import Cluster

SENT = {"blocks": [], "requests": [], "answers": [], "dispatch": []}
submit, place, result = Cluster.submit, Cluster.place, Cluster.finished


def size(value):
    return len(pickle.dumps(value, protocol=5))


def counting_place(cluster, value, worker):
    SENT["blocks"].append(size(value))
    return place(cluster, value, worker)


def counting_submit(cluster, function, share, requests, worker):
    SENT["requests"].append(size(requests) if function.__name__ == "solve" else 0)
    return submit(cluster, function, share, requests, worker=worker)


def counting_result(cluster, *given):
    outcome = result(cluster, *given)
    answers = outcome.result()
    SENT["dispatch" if hasattr(answers[0], "shape") else "answers"].append(size(answers))
    return outcome


def timed(case, **options):
    began = time.monotonic()
    solved = hyopt_cli.solve(case, method="decompose", **options)
    return time.monotonic() - began, solved.attrs["objective"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler")
    parser.add_argument("case", help="path,variant,variant")
    parser.add_argument("--gap", type=float)
    arguments = parser.parse_args()
    path, *variants = arguments.case.split(",")
    case = hyopt_cli.load_case(path, variants=variants)
    here = timed(case, gap=arguments.gap)
    Cluster.submit, Cluster.place, Cluster.finished = counting_submit, counting_place, counting_result
    there = timed(case, gap=arguments.gap, scheduler=arguments.scheduler)
    rounds = len(SENT["answers"]) // len(SENT["blocks"])
    print(f"{rounds} rounds; blocks {sum(SENT['blocks']) / 1e6:.1f} MB, once")
    for name in ("requests", "answers"):
        print(f"{name}: {sum(SENT[name]) / rounds / 1e6:.2f} MB a round")
    print(f"dispatch: {statistics.mean(SENT['dispatch']) * len(SENT['blocks']) / 1e6:.1f} MB for each better design")
    print(f"here {here[0]:.1f} s, {here[1]:,.0f}; on the cluster {there[0]:.1f} s, {there[1]:,.0f}")
