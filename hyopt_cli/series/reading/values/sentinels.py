"""Numbers that stand for no value, such as -999."""

import re
from collections.abc import Sequence

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.series.reading.column import Note
from hyopt_cli.series.reading.table import Table
from hyopt_cli.series.reading.vocabulary import fold, is_price

_NINES = ["9" * whole + decimals for whole in range(2, 11) for decimals in ("", ".9", ".99", ".999")]
_LARGEST_WHOLE = ["32767", "32768", "65535", "3276.7", "3276.8", "6553.5", "2147483647", "2147483648", "4294967295"]
_EITHER_SIGN = [*_NINES, *_LARGEST_WHOLE, "6999", "7999", "7777", "8888", "9998"]
_NEGATIVE = [*_EITHER_SIGN, "9", "9.9", "9.99", "777", "888", "998", "999.25", "5555", "6666", "9900"]
_WRITTEN = [*_EITHER_SIGN, *(f"-{code}" for code in _NEGATIVE)]
# Each code, also by its value in single precision where that tells it from a round number.
_USUAL = {float(np.float32(code)): float(code) for code in _WRITTEN if len(code.strip("-").replace(".", "")) <= 7}
_USUAL |= {float(code): float(code) for code in _WRITTEN}
_FILL_VALUE = 1e19  # NetCDF and its relatives write 1e20 and more
_SPEAKS_OF_GAPS = re.compile(r"missing|no.?data|fill.?value|not available|invalid|fehlwert|fehlend|ontbre|manquant")
_MOST_CODES = 40
_PRICE_FLOOR = -9999  # markets clear at -999 and at 9999


def without_sentinels(
    table: Table, index: int, values: Floats, markers: Sequence[str] | None
) -> tuple[Floats, list[Note]]:
    """With NaN for the numbers among `markers`, a format's own codes, and the usual ones that stand apart.

    If `markers` is empty, none is guessed.
    """
    notes = []

    def drop(gaps: np.ndarray, text: str, *, warns: bool = False) -> Floats:
        if gaps.any():
            count = int(gaps.sum())
            where = (
                f"{count:,} row{'s' * (count > 1)} of '{table.label(index)}', first in row {table.rows[gaps.argmax()]}"
            )
            notes.append(Note("gaps", f"{values[gaps.argmax()]:.10g} is read as a gap in {where}{text}", warns))
        return np.where(gaps, np.nan, values)

    for number in _numbers(markers or ()):
        values = drop(np.isclose(values, number, rtol=1e-7, atol=0), "")
    if markers is not None and not markers:
        return values, notes
    if (code := table.gap_codes.get(index)) is not None:
        return drop(values >= code if code > 1 else values == code, ", as the format has it"), notes
    suspects, low, high = _suspects(values)
    declared = _declared(table, values)
    for number in sorted({*declared, *(number for number in suspects if not 0 < number <= high)}):
        gaps, written = np.isclose(values, number, rtol=1e-7, atol=0), f"{number:.13g}"
        price = number > _PRICE_FLOOR and abs(number) < _FILL_VALUE and is_price(" ".join(table.headings(index)))
        if number in declared or (_stands_apart(number, low, high) and not price):
            cure = f". Confirm that with `missing: [{written}]`, or keep it as a number with `missing: []`."
            values = drop(gaps, cure, warns=True)
        elif _is_doubtful(number, low, high, int(gaps.sum()), values):
            text = (
                f"{written} in row {table.rows[gaps.argmax()]} of '{table.label(index)}' is read as a number, but may "
                f"mark a gap. Set `missing: [{written}]` if it does, and `missing: []` if not."
            )
            notes.append(Note("gaps", text, warns=True))
    return values, notes


def _numbers(texts: Sequence[str]) -> list[float]:
    plain = (fold(text).replace(",", ".") for text in texts)
    return [float(text) for text in plain if re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", text)]


def _declared(table: Table, values: Floats) -> list[float]:
    """The codes that the text around the table gives for gaps. A count of missing values is none."""
    lines = (fold(" ".join(row)) for row in table.remarks)
    words = [
        word
        for line in lines
        if _SPEAKS_OF_GAPS.search(line)
        for word in re.findall(r"(?<![\w.-])-?\d+(?:\.\d+)?", line)
    ]
    codes = [number for number in _numbers(words) if number in _USUAL or number < 0][:_MOST_CODES]
    # A small one may be something else, such as an offset from UTC, unless no other value is negative.
    return [code for code in codes if abs(code) >= 9 or (values[values < 0] == code).all()]


def _suspects(values: Floats) -> tuple[list[float], float, float]:
    """The usual codes among the values, and the range of the others."""
    large = np.flatnonzero((values <= -9) | (values >= 99))
    found = large[np.isin(values[large], list(_USUAL)) | (np.abs(values[large]) >= _FILL_VALUE)]
    if not len(found):
        return [], 0, 0
    numbers = [_USUAL.get(number, float(f"{number:.8g}")) for number in np.unique(values[found])[:_MOST_CODES].tolist()]
    others = np.delete(values, found)
    low, high = (float(extreme.reduce(others, initial=np.nan)) for extreme in (np.fmin, np.fmax))
    return numbers, low, high


def _stands_apart(number: float, low: float, high: float) -> bool:
    """Far below all other values, or far above them. A column of nothing else has only negative codes."""
    if number < 0:
        return number < -10 and not low <= number / 2 and (number < -100 or not np.isnan(low))
    return number > 100 and number > 5 * max(high, -low) > 0


def _is_doubtful(number: float, low: float, high: float, count: int, values: Floats) -> bool:
    """Well outside the other values; or among them, but far commoner than its neighbours."""
    if -10 < number < 0:
        return low >= 0
    if number < min(1.5 * low, 0) or number > max(2 * high, 0):
        return True
    neighbours = int(np.sum(np.abs(values - number) <= 0.05 * abs(number))) - count
    return count > max(neighbours, 2) if number < -100 else number > 100 and count > 1 and not neighbours
