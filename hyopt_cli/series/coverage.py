"""Whether a series has data where it is needed."""

import numpy as np

from hyopt_cli.arrays import Ints
from hyopt_cli.case.document import Document
from hyopt_cli.clock import format_instant
from hyopt_cli.errors import Problem
from hyopt_cli.series.timeseries import TimeSeries


def first_gap(document: Document, name: str, series: TimeSeries, start: Ints, seconds: Ints) -> Problem | None:
    """The earliest time in these intervals for which the series has no value."""
    end = start + seconds
    owner, index = series.overlapping(start, seconds)
    empty = np.isnan(series.values[index])
    gap_times = np.maximum(series.edges[index[empty]], start[owner[empty]])
    outside = np.concatenate([start[start < series.start], np.maximum(start[end > series.end], series.end)])
    if not (len(gap_times) or len(outside)):
        return None
    time = int(np.concatenate([gap_times, outside]).min())
    source = f"Column '{series.column}' of {series.file_at(time)}" if series.file else "This series"
    if time in outside:
        covered = f"{format_instant(series.start)} to {format_instant(series.end)}"
        cause = f": it covers {covered}. Change the dates under 'time', or extend the series."
        cause += "".join(f" {doubt}" for doubt in series.doubts)
    else:
        row = series.row_of(index[empty][gap_times.argmin()])
        cause = f" (line {row})" if row else ""
        cause += "." + "".join(f" {doubt}" for doubt in series.doubts)  # a wrong zone leaves a gap that is none
        cause += " If the file is read right, mend" if series.doubts else " Mend"
        cause += " the data, or close gaps with 'fill: interpolate', 'fill: previous' or 'fill: 0'."
    return document.problem(("series", name), f"{source} has no value for {format_instant(time)}{cause}")
