"""The clock, Ctrl-C or SIGTERM, and progress reports of one run."""

import math
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from hyopt_cli.signals import reacting_to_signals
from hyopt_cli.solver.solution import Status

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    activity: str
    lower_bound: float = -math.inf
    objective: float = math.inf
    lasting: bool = False
    share_done: float | None = None


class Control:
    def __init__(self, time_limit: float | None = None, listener: Callable[[Progress], None] | None = None) -> None:
        self._began = time.monotonic()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._listener = listener
        self._cost_factor = 1.0
        self._label = ""
        self._noted: set[str] = set()
        self._takes_notes = True
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(self._time_limit - self.elapsed, 0)

    @property
    def stop_reason(self) -> Status | None:
        if self.interrupted:
            return "interrupted"
        return None if self.remaining else "time-limit"

    def begin(self, label: str) -> None:
        """Start one of a study's solves. Each has the whole time limit."""
        self._began, self._label = time.monotonic(), f"{label}: "

    @contextmanager
    def labelled(self, label: str) -> Iterator[None]:
        before, self._label = self._label, f"{self._label}{label}: "
        try:
            yield
        finally:
            self._label = before

    @contextmanager
    def within_share(self, share: float) -> Iterator[None]:
        """For a stage that must leave time for others."""
        limit, self._time_limit = self._time_limit, self.elapsed + share * self.remaining
        try:
            yield
        finally:
            self._time_limit = limit

    def end(self) -> None:
        """A study has no use for the solve that Ctrl-C cut short."""
        if self.interrupted:
            raise KeyboardInterrupt

    def report(self, activity: str, lower_bound: float = -math.inf, objective: float = math.inf) -> None:
        if self._listener:
            self._listener(
                Progress(self._label + activity, lower_bound / self._cost_factor, objective / self._cost_factor)
            )

    def count(self, done: int, total: int, things: str, news: str = "") -> None:
        if self._listener:
            text = f"{self._label}{done} of {total} {things} done" + f". {news}" * bool(news)
            self._listener(Progress(text, share_done=done / total))

    def counting(self, items: Sequence[T], things: str) -> Iterator[T]:
        for done, item in enumerate(items):
            self.count(done, len(items), things)
            yield item

    def note(self, text: str) -> None:
        """Something to tell the user once, which stays when the progress line is gone."""
        if self._listener and self._takes_notes and text not in self._noted:
            self._noted.add(text)
            self._listener(Progress(text, lasting=True))

    @contextmanager
    def without_notes(self) -> Iterator[None]:
        """For solves that the user did not ask for."""
        before, self._takes_notes = self._takes_notes, False
        try:
            yield
        finally:
            self._takes_notes = before

    @contextmanager
    def costs_scaled(self, factor: float) -> Iterator[None]:
        """Within this, reported bounds are those of a scaled program."""
        self._cost_factor *= factor
        try:
            yield
        finally:
            self._cost_factor /= factor

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Ctrl-C or SIGTERM asks solvers to stop with what they have. A Ctrl-C after that stops at once."""

        def note_interrupt(number: int) -> None:
            if self.interrupted and number == signal.SIGINT:
                raise KeyboardInterrupt
            self.interrupted = True

        with reacting_to_signals(note_interrupt):
            yield
