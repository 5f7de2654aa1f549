"""Thousands of wild cases through every method, against plain HiGHS on their tame twins.

usage: python -m tests.soak [--cases N] [--first SEED] [--methods M,M] [--keep FOLDER]
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from hyopt_cli import InputError
from hyopt_cli.model.build import build_model
from hyopt_cli.solver.decomposition import partition
from tests.support.cases import load_dict, write_case
from tests.support.reference import METHODS, assert_agrees, methods_for, reference_for
from tests.support.wild_cases import in_other_units, random_units, random_venture, with_idle_extremes

SECONDS = 20  # for each solve


def try_seed(seed, methods, folder):
    """What became of the case, and a line for each fault."""
    partition._SHORTEST = 4  # so that scenarios of a few steps have seams too
    r = random.Random(seed)
    twin, units = random_venture(r), random_units(r)
    try:
        reference = reference_for(twin)
    except InputError:
        return ["refused as input"], []
    if reference.status == "unknown":
        return ["not settled by plain HiGHS"], []
    wild = in_other_units(with_idle_extremes(twin, r) if reference.status == "optimal" else twin, units)
    model, counts, faults = build_model(load_dict(wild)), [reference.status], []
    for method in set(methods_for(wild)) & set(methods):
        try:
            result = assert_agrees(reference, model, method, units.money, SECONDS)
            if result is not None and result.method != method:
                counts.append(f"{method} handed over")
        except Exception as error:
            place = error.__traceback__.tb_next
            faults.append(f"seed {seed}, {method}, line {place.tb_lineno}: {error!r}; expected {reference}")
    if faults:
        write_case(folder, wild, f"{seed}.yaml")
    return counts, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2400)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--keep", type=Path, help="where failing cases are written")
    options = parser.parse_args()
    folder = options.keep or Path(tempfile.mkdtemp(prefix="hyopt-soak-"))
    folder.mkdir(exist_ok=True)
    task, tally = partial(try_seed, methods=options.methods.split(","), folder=folder), Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        for counts, faults in pool.map(task, range(options.first, options.first + options.cases)):
            tally.update(counts + ["faults"] * len(faults))
            if faults:
                print(*faults, sep="\n", flush=True)
    print(f"{options.cases} cases:", ", ".join(f"{count} {name}" for name, count in tally.most_common()))
    if tally["faults"]:
        sys.exit(f"The failing cases are in {folder}.")


if __name__ == "__main__":
    main()
