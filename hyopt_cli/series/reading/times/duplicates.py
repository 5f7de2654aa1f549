"""Says why several rows have the same time, and what cures that."""

import re

import numpy as np

from hyopt_cli.arrays import Ints
from hyopt_cli.clock import HOUR
from hyopt_cli.errors import InputError
from hyopt_cli.series.reading.long_tables import where_advice
from hyopt_cli.series.reading.table import Table, mostly
from hyopt_cli.series.reading.times.time_columns import TimeColumns
from hyopt_cli.series.reading.vocabulary import name_words

_MAX_LISTED = 5
_SEASON_FLAG = re.compile(r"dst|repeat|daylight|summer|time ?zone|\btz\b|offset")


def _has_digit(cell: str) -> bool:
    return any(map(str.isdecimal, cell))


def duplicates_error(
    table: Table, columns: TimeColumns, starts: Ints, positions: Ints, zone_is_fixed: bool
) -> InputError:
    """`starts` do not fall, and belong to the rows at `positions`."""
    repeats = np.flatnonzero(np.diff(starts) == 0)
    flags = [index for index, name in enumerate(table.names) if _SEASON_FLAG.search(name_words(name))]
    many = 3 * len(repeats) > len(positions)
    # The doubled hour has twins only, and comes once a year.
    hours = np.unique(starts[repeats] // HOUR)
    like_autumn = not many and bool((np.diff(repeats) > 1).all() and (np.diff(hours) > 300 * 24).all())
    if columns.daily and len(starts) >= 23 * (len(starts) - len(repeats)):  # numbers may be hours or periods
        flags += [index for index in range(len(table.names)) if mostly(_has_digit, table.sample(index))]
    if not like_autumn and (advice := where_advice(table, starts, positions, {*columns.others, *flags})):
        return table.error(f"The time {columns.text[int(positions[repeats[0]])]} comes more than once. {advice}")
    if many and columns.daily:
        cure = (
            "Each date has several rows, but no column of hours or periods was found. Name it with `time_column`, or "
            "choose among places with `where`."
        )
    elif many and len(positions) > 8:
        cure = "If another column has the times of the values, set `time_column`. Otherwise keep one row for each time."
    elif not like_autumn and len(positions) > 8:
        cure = "Remove one of the rows."
    elif zone_is_fixed:
        cure = (
            "If the file is in local time with daylight saving, set `timezone` to a name such as Europe/Oslo. "
            "Otherwise remove one row."
        )
    else:
        cure = "Remove one of the rows. If clocks go back here, set `timezone` to a zone in which they do."
    problems = []
    for repeat in repeats[:_MAX_LISTED]:
        one, other = sorted(positions[repeat : repeat + 2].tolist())
        message = f"The time {columns.text[other]} is a duplicate of row {table.rows[one]}. {cure}"
        problems.append(table.problem(message, other))
    if len(repeats) > _MAX_LISTED:
        problems.append(table.problem(f"Further duplicated times: {len(repeats) - _MAX_LISTED}."))
    return InputError(*problems)
