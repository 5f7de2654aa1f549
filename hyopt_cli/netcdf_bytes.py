"""NetCDF files are read as bytes.

Given a path, netCDF4 takes a lock that some cluster file systems lack, and on Windows it fails at a folder whose name
is not ASCII.
"""

from pathlib import Path

_READ_AHEAD = 2**16


def read_netcdf_bytes(path: Path) -> bytes:
    return with_read_ahead(path.read_bytes())


def with_read_ahead(content: bytes) -> bytes:
    # In the classic formats the library reads on past the header, which in memory fails if little data follows.
    return content + bytes(_READ_AHEAD) if content.startswith(b"CDF") else content
