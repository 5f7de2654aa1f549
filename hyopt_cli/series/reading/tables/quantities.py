"""What a table tells of the weather in it."""

import re
from dataclasses import replace

from hyopt_cli.series.reading.quantity_names import standard_name
from hyopt_cli.series.reading.table import Table


def with_standard_names(table: Table) -> Table:
    """Of several columns for one quantity, none gets the name."""
    names = [standard_name(name) for name in table.names]
    if not any(names):
        return table
    names = [name if name and names.count(name) == 1 else "" for name in names]
    return replace(table, other_names=[*table.other_names, names])


def sampled_after(table: Table) -> int | None:
    """Seconds from a stamp to the instant of its irradiance, for the providers that give instants."""
    remarks = " ".join(cell for row in table.remarks for cell in row)
    if offset := re.search(r"Irradiance Time Offset \(h\): ?(-?\d(?:\.\d+)?)", remarks):
        return round(float(offset[1]) * 3600)
    return 0 if re.search(r"\b(?:PVGIS|NSRDB)\b", remarks) else None
