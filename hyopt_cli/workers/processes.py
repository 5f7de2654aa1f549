"""Worker processes on this machine. Threads would not do, since building a model holds the interpreter."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from hyopt_cli.errors import WorkerLostError
from hyopt_cli.signals import STOP_SIGNALS, holding_signals


class Processes:
    """Each is a pool of its own, so that one that is killed takes no other's work with it."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[Any], ProcessPoolExecutor] = {}
        self._foreign = set(multiprocessing.active_children())

    def slots(self) -> int:
        return self._count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # Forking is not safe beside threads.
        pool = self._idle.pop() if self._idle else ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve)
        try:
            with holding_signals(), _children_born_deaf(), _main_hidden():
                future = pool.submit(function, *arguments)
                self._busy[future] = pool
        except BrokenProcessPool:
            return self.submit(function, *arguments)
        return future

    def result(self, future: Future[Any]) -> Any:
        self._idle.append(self._busy.pop(future))
        try:
            return future.result()
        except BrokenProcessPool:
            raise WorkerLostError("Its process was killed, most likely for lack of memory. Lower --jobs.") from None

    def close(self) -> None:
        for child in set(multiprocessing.active_children()) - self._foreign:
            child.kill()  # they ignore SIGTERM
        for pool in (*self._idle, *self._busy.values()):
            pool.shutdown()


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A new process would run the caller's script again. Jobs need nothing of it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _children_born_deaf() -> Iterator[None]:
    """A child inherits the mask, which shields it until it gets to `_serve`."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve() -> None:
    """Signals to the whole group are the parent's to handle, and a worker does not outlive it."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
