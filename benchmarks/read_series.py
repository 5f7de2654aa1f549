"""Times reading 30 years of 15-minute data from a CSV file. The target is 3 seconds."""

import tempfile
import time
from pathlib import Path

import numpy as np

from hyopt_cli.series.reading import DataFiles, ReadOptions


def main() -> None:
    stamps = np.arange("1991-01-01", "2021-01-01", 15, dtype="datetime64[m]").astype(str)
    loads = np.random.default_rng(0).uniform(0, 100, len(stamps))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "load.csv"
        rows = (f"{stamp},{load:.3f}\n" for stamp, load in zip(stamps, loads, strict=True))
        file.write_text("time,load\n" + "".join(rows), encoding="utf-8")
        began = time.perf_counter()
        column = DataFiles().column(file, "load", ReadOptions())
        seconds = time.perf_counter() - began
    print(f"Read {len(column.values):,} rows in {seconds:.2f} s")


if __name__ == "__main__":
    main()
