"""Many independent jobs, on whichever workers there are."""

import queue
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, Protocol, TypeVar

from hyopt_cli.errors import WorkerLostError
from hyopt_cli.workers.cluster import POLL_SECONDS, Cluster
from hyopt_cli.workers.processes import Processes

Key = TypeVar("Key")
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Workers(Protocol):
    def slots(self) -> int:
        """How many jobs can run at once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A future with `add_done_callback`."""

    def result(self, future: Any) -> Any:
        """Raises what the job raised, or `WorkerLostError`."""

    def close(self) -> None: ...


def open_workers(
    scheduler: str | None, processes: int, note: Callable[[str], None], stops: Callable[[], bool] = lambda: False
) -> closing[Workers]:
    return closing(Processes(processes) if scheduler is None else Cluster(scheduler, note, stops))


def run_each(
    workers: Workers,
    function: Callable[[Job], Outcome],
    jobs: Iterable[tuple[Key, Job]],
    stops: Callable[[], bool] = lambda: False,
) -> Iterator[tuple[Key, Outcome | WorkerLostError]]:
    """Outcomes as they finish. A job is drawn only once there is room for it, so few are in memory at a time.

    Once it `stops`, only the outcomes that are ready still come.
    """
    waiting, finished = iter(jobs), queue.SimpleQueue[Any]()
    running: dict[Any, Key] = {}
    while not (stopped := stops()) or not finished.empty():
        for key, job in islice(waiting, 0 if stopped else max(workers.slots() - len(running), 0)):
            future = workers.submit(function, job)
            running[future] = key
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        try:
            outcome = workers.result(future)
        except WorkerLostError as error:
            outcome = error
        yield running.pop(future), outcome


def in_order(
    workers: Workers, function: Callable[[Job], Outcome], jobs: list[Job], stops: Callable[[], bool] = lambda: False
) -> list[Outcome | None]:
    """None for a job that `stops` cut off. A lost one is raised."""
    outcomes: list[Outcome | None] = [None] * len(jobs)
    for index, outcome in run_each(workers, function, enumerate(jobs), stops):
        if isinstance(outcome, WorkerLostError):
            raise outcome
        outcomes[index] = outcome
    return outcomes
