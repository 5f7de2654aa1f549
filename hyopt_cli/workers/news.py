"""A line of news from each job that runs in another process on this machine."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

_INTERVAL = 0.25  # seconds


@dataclass
class Bulletin:
    """A file that the job writes and its caller reads. News is never worth a failure, so errors are ignored."""

    path: Path | None
    _posted: float = -_INTERVAL

    def post(self, text: str) -> None:
        if self.path and time.monotonic() - self._posted >= _INTERVAL:
            self._posted, draft = time.monotonic(), self.path.with_suffix(".new")
            with suppress(OSError):
                draft.write_text(text, encoding="utf-8")
                draft.replace(self.path)

    def read(self) -> str:
        with suppress(OSError):
            return self.path.read_text(encoding="utf-8") if self.path else ""
        return ""


@contextmanager
def bulletins(count: int, *, is_local: bool) -> Iterator[list[Bulletin]]:
    """Those for a cluster stay empty, since its workers need not see this machine's files."""
    with tempfile.TemporaryDirectory(prefix="hyopt-", ignore_cleanup_errors=True) as folder:
        yield [Bulletin(Path(folder, str(number)) if is_local else None) for number in range(count)]
