"""Time zones: which one a file's stamps are in, and how its wall-clock times map to UTC."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from hyopt_cli.errors import did_you_mean
from hyopt_cli.series.reading.column import DAY
from hyopt_cli.series.reading.table import Table
from hyopt_cli.series.reading.vocabulary import OFFSET, fold, name_words

_EPOCH = datetime(1970, 1, 1)
_QUARTER_HOUR = 900  # clocks change on a quarter hour
_ZONES_IN_NAMES = {"cet|cest|mez|mesz": "Europe/Brussels", "eet|eest": "Europe/Athens"}


@dataclass(frozen=True)
class Zone:
    rules: tzinfo
    description: str
    assumed: bool = False

    def standard_offset(self) -> int:
        """Seconds ahead of UTC without daylight saving."""
        return min(self._offset((datetime(2025, month, 1) - _EPOCH) // timedelta(seconds=1)) for month in (1, 7))

    def to_utc(self, wall: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """UTC seconds, and which times the clock skips. Of a doubled time, the first given is the earlier."""
        if isinstance(self.rules, timezone):
            return wall - self._offset(0), np.zeros(len(wall), dtype=bool)
        # The rules are asked once a day, and for each quarter hour only on the days when clocks change.
        days, day_of = np.unique(wall // DAY, return_inverse=True)
        morning = np.array([self._offset(day * DAY - 1) for day in days.tolist()], dtype=np.int64)
        night = np.array([self._offset((day + 1) * DAY, fold=1) for day in days.tolist()], dtype=np.int64)
        before, after = morning[day_of], morning[day_of]
        changing = np.flatnonzero((morning != night)[day_of])
        quarters, quarter_of = np.unique(wall[changing] // _QUARTER_HOUR, return_inverse=True)
        for side, offsets in enumerate((before, after)):
            known = [self._offset(quarter * _QUARTER_HOUR, side) for quarter in quarters.tolist()]
            offsets[changing] = np.array(known, dtype=np.int64)[quarter_of]
        doubled = np.flatnonzero(before > after)
        repeats = np.delete(doubled, np.unique(wall[doubled], return_index=True)[1])
        utc = wall - before
        utc[repeats] = wall[repeats] - after[repeats]
        return utc, before < after

    def _offset(self, wall: int, fold: int = 0) -> int:
        offset = self.rules.utcoffset((_EPOCH + timedelta(seconds=wall)).replace(fold=fold))
        return int(offset.total_seconds()) if offset else 0


def find_zone(table: Table, time_name: str, setting: str | None) -> Zone:
    """The zone of stamps without an offset, from the time column's name and the `timezone` key."""
    given = None if setting is None else _parse_zone(table, setting)
    words = name_words(time_name)
    if stated := re.search(rf"\butc\b(?: ?{OFFSET})?", words):
        rules = _fixed_offset(stated)
        if not (given and stated["sign"]):  # "UTC+1" often stands for a zone with summer time
            return Zone(rules, f"{rules}, as the time column's name says")
    if given:
        return Zone(given, str(given))
    for abbreviations, name in _ZONES_IN_NAMES.items():
        if stated := re.search(rf"\b(?:{abbreviations})\b", words):
            return Zone(ZoneInfo(name), f"{stated[0].upper()} with summer time, as the time column's name says")
    return Zone(timezone(timedelta(0)), "UTC (assumed; set `timezone` for local time)", assumed=True)


def _parse_zone(table: Table, setting: str) -> tzinfo:
    if fixed := re.fullmatch(rf"(?:utc|gmt|z)?(?: ?{OFFSET})?", fold(setting)):
        return _fixed_offset(fixed)
    try:
        return ZoneInfo(setting)
    except (KeyError, ValueError, OSError):
        names = {fold(name): name for name in sorted(available_timezones())}
    if fold(setting) in names:
        return ZoneInfo(names[fold(setting)])
    cities = [name for folded, name in names.items() if folded.endswith(f"/{fold(setting)}")]
    hint = did_you_mean(cities[0] if cities else setting, names.values())
    hint = hint if hint.startswith("Did") else "Use a name such as Europe/Oslo, or an offset such as UTC+1."
    raise table.error(f"`timezone`: '{setting}' is not known. {hint}")


def _fixed_offset(match: re.Match[str]) -> timezone:
    size = timedelta(hours=int(match["offset_hours"] or 0) % 24, minutes=int(match["offset_minutes"] or 0))
    return timezone(-size if match["sign"] == "-" else size)
