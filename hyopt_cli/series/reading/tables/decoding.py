"""Turns the bytes of a text file into text with plain line ends."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from hyopt_cli.errors import InputError, Problem

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    assumed: bool


def decode(file: Path, data: bytes, encoding: str | None) -> Decoded:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-8, else as Windows-1252."""
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    used, assumed = declared or "utf-8", False
    try:
        text = data.decode(used)
    except LookupError:
        message = f"`encoding`: '{used}' is not known. Use a name such as utf-8, utf-16, cp1252 or cp1250."
        raise InputError(Problem(message, str(file))) from None
    except ValueError as error:
        if declared:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            message = f"The text is not valid {used}. Set `encoding`, or save the file again as UTF-8."
            raise InputError(Problem(message, str(file), line)) from None
        # Digits are the same in every code page, so a wrong choice can only garble names.
        used, assumed = "cp1252", True
        text = data.decode(used, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        message = "This is not a text table. Save it as CSV, TSV, xlsx, NetCDF or Parquet, or set `encoding`."
        raise InputError(Problem(message, str(file)))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, used, assumed)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return None
