"""NetCDF files are read as bytes.

Given a path, netCDF4 takes a lock that some cluster file systems lack, and on Windows it fails at a folder whose name
is not ASCII.
"""

import mmap
from contextlib import suppress
from pathlib import Path

_READ_AHEAD = 2**16


def read_netcdf_bytes(path: Path) -> bytes:
    return with_read_ahead(path.read_bytes())


def is_pypsa_network(path: Path) -> bool:
    """By the name of an attribute, which the file holds as plain text."""
    with suppress(OSError, ValueError):  # the latter if it is empty
        if path.is_file():
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                return content.find(b"network_pypsa_version") >= 0
    return False


def with_read_ahead(content: bytes) -> bytes:
    # In the classic formats the library reads on past the header, which in memory fails if little data follows.
    return content + bytes(_READ_AHEAD) if content.startswith(b"CDF") else content
