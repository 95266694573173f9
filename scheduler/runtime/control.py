"""When a method must stop, and how it says how far it is."""

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from scheduler.runtime import stopwatch

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    """`fraction` of the run is done. `objective` is the best so far and `bound` its lower bound; both begin empty."""

    stage: str
    fraction: float
    seconds: float
    objective: Mapping[str, float] = field(default_factory=dict)
    bound: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Control:
    """Handed to every method. `ends_at` is on the stopwatch.

    `report` takes the name of the present stage and the fraction of the run that is done, or 0 if that is unknown.
    """

    ends_at: float
    stop: Callable[[], bool]
    report: Callable[[str, float], None]
    seed: int = 0
    workers: int = 1
    options: Mapping[str, Any] = field(default_factory=dict)
    _has_failed: Event = field(default_factory=Event)

    def should_stop(self) -> bool:
        return stopwatch.read() >= self.ends_at or self._has_failed.is_set() or self.stop()

    def why_stopped(self) -> str:
        return "was stopped" if self.stop() else "ran out of time"

    def clock(self) -> Callable[[], float]:
        """A function that tells how much of the time that is left now has been used, from 0 to 1."""
        began = stopwatch.read()
        return lambda: min(1.0, (stopwatch.read() - began) / max(self.ends_at - began, 1e-9))

    def share(self, fraction: float) -> "Control":
        """The same control with only a part of the time that is left."""
        now = stopwatch.read()
        ends_at = now + fraction * max(0.0, self.ends_at - now)
        return replace(self, ends_at=ends_at, report=lambda stage, done: self.report(stage, done * fraction))

    def on_every_core(self, work: Callable[[int], None]) -> None:
        """Call `work` with each worker's number, each on a thread of its own. Number 0 is the calling thread.

        If one raises, as on Ctrl-C, the others stop too.
        """
        with ThreadPoolExecutor(self.workers) as pool, self._stopping_all():
            others = [pool.submit(self._stopping_all()(work), number) for number in range(1, self.workers)]
            work(0)
            for other in others:
                other.result()

    @contextmanager
    def _stopping_all(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._has_failed.set()
            raise


@dataclass(frozen=True)
class Request:
    """What the caller of `solve` has asked for."""

    time_limit: float
    stop: Callable[[], bool]
    progress: Callable[[Progress], None] | None
    seed: int
    workers: int
    options: Mapping[str, Any]

    def control(
        self, began: float, standing: Callable[[], tuple[Mapping[str, float], Mapping[str, float]]], reserve: float
    ) -> Control:
        """`standing` gives the best values so far and their bounds. The last `reserve` seconds are for finishing."""
        reported, done = began, 0.0

        def report(stage: str, fraction: float) -> None:
            nonlocal reported, done
            if self.progress and (now := stopwatch.read()) >= reported:
                reported = now + _REPORT_SECONDS
                done = min(1.0, max(done, fraction, (now - began) / self.time_limit if self.time_limit else 1.0))
                self.progress(Progress(stage, done, now - began, *standing()))

        return Control(began + self.time_limit - reserve, self.stop, report, self.seed, self.workers, self.options)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
