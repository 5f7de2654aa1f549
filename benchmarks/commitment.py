"""Sizing with commitment: scenarios solved apart (`auto`) beside one integer program (`direct`).

usage: python benchmarks/commitment.py [CASE]    (a case of daily scenarios on data of 2018)
"""

import json
import sys
import tempfile
from datetime import date, timedelta

from measure import HYOPT, measure

FIFTY_DAYS = {f"w{n}": {"start": str(date(2018, 1, 4) + timedelta(weeks=n)), "duration": "1d"} for n in range(50)}


def main() -> None:
    case = sys.argv[1] if len(sys.argv) > 1 else "cases/platform.yaml"
    print("| days | method | limit | seconds | objective | bound | gap |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for days, limit, edit in (
            ("the case's", 60, []),
            ("50", 300, [f"--set=time.scenarios={json.dumps(FIFTY_DAYS)}"]),
        ):
            for method in ("auto", "direct"):
                options = ("--method", method, "--time-limit", limit, "--json", "-o", f"{folder}/out.nc")
                run = measure(*HYOPT, "solve", case, *edit, *options)
                answer = json.loads(run.output)
                figures = f"{answer['objective']:,.0f} | {answer['lower_bound']:,.0f} | {answer['gap']:.2%}"
                print(f"| {days} | {method} | {limit} s | {run.seconds:.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
