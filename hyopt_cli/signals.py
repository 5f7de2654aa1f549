"""Ctrl-C, and SIGTERM, with which batch systems end a job. Whoever had them before gets them back."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def reacting_to_signals(react: Callable[[int], None]) -> Iterator[None]:
    """SIGTERM counts once, also across nested uses: `timeout` sends it to a process and again to its group."""
    outer = signal.getsignal(signal.SIGTERM)
    with _handled_by(_Handler(react, outer.heard if isinstance(outer, _Handler) else set())):
        yield


@contextmanager
def holding_signals() -> Iterator[None]:
    """For work that must not be cut short. Signals take effect when it is done."""
    held: list[int] = []
    try:
        with _handled_by(lambda number, _: held.append(number)):
            yield
    finally:
        for number in dict.fromkeys(held):
            signal.raise_signal(number)


@dataclass(frozen=True)
class _Handler:
    react: Callable[[int], None]
    heard: set[int]

    def __call__(self, number: int, _: object) -> None:
        if number != signal.SIGTERM or number not in self.heard:
            self.heard.add(number)
            self.react(number)


@contextmanager
def _handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    with ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                # What is ignored stays so, and a handler from outside Python (None) could not be put back.
                if (previous := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                    restoring.callback(signal.signal, number, previous)
                    signal.signal(number, handler)
        yield
