import multiprocessing
import operator
import os
import signal
from contextlib import closing
from functools import partial

import pytest

from hyopt_cli.errors import WorkerLostError
from hyopt_cli.workers.batch import in_order, run_each
from hyopt_cli.workers.processes import Processes


def test_a_process_that_dies_takes_only_its_own_job():
    jobs = {"first": os.getpid, "fatal": partial(os._exit, 1), "third": os.getpid, "fourth": os.getpid}
    with closing(Processes(2)) as workers:
        outcomes = dict(run_each(workers, operator.call, jobs.items()))
    assert isinstance(outcomes.pop("fatal"), WorkerLostError)
    assert len(outcomes) == 3
    assert all(isinstance(pid, int) and pid != os.getpid() for pid in outcomes.values())


def test_jobs_are_drawn_only_as_there_is_room():
    drawn = []
    jobs = (drawn.append(n) or (n, -n) for n in range(6))
    with closing(Processes(2)) as workers:
        for done, (key, outcome) in enumerate(run_each(workers, abs, jobs), start=1):
            assert outcome == key
            assert len(drawn) <= done + 1
    assert len(drawn) == 6


def test_what_a_job_raises_reaches_the_caller():
    with closing(Processes(1)) as workers, pytest.raises(ValueError, match="invalid literal"):
        in_order(workers, int, ["1", "x"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_process_ignores_signals_from_its_start_and_is_still_ended(number):
    others = set(multiprocessing.active_children())
    with closing(Processes(1)) as workers:
        first = workers.submit(os.getpid)
        (child,) = set(multiprocessing.active_children()) - others
        os.kill(child.pid, number)
        assert workers.result(first) == child.pid
        assert workers.result(workers.submit(signal.raise_signal, number)) is None
        workers.submit(signal.pause)
    assert not child.is_alive()
