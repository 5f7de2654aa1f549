"""Worker processes on this machine. Threads would not do, since building a model holds the interpreter."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from hyopt_cli.errors import WorkerLostError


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
            future = pool.submit(function, *arguments)
        except BrokenProcessPool:
            return self.submit(function, *arguments)
        self._busy[future] = pool
        return future

    def result(self, future: Future[Any]) -> Any:
        self._idle.append(self._busy.pop(future))
        try:
            return future.result()
        except BrokenProcessPool:
            raise WorkerLostError("Its process was killed, most likely for lack of memory. Lower --jobs.") from None

    def close(self) -> None:
        for child in set(multiprocessing.active_children()) - self._foreign:
            child.terminate()
        for pool in (*self._idle, *self._busy.values()):
            pool.shutdown()


def _serve() -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
