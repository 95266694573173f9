"""Tells a method when to stop, runs its threads, and passes its progress on to the caller."""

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
    """A progress report.

    stage: what the method is doing, in words.
    fraction: how much of the run is done, from 0 to 1.
    seconds: the time spent so far.
    objective, bound: the best values so far and their lower bounds. Both are empty until there is a schedule.
    """

    stage: str
    fraction: float
    seconds: float
    objective: Mapping[str, float] = field(default_factory=dict)
    bound: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Control:
    """What every method is given besides its problem.

    ends_at: the reading of `stopwatch.read` at which its time is up.
    stop: returns True once the caller wants it to stop.
    report: takes the name of the current stage, and the fraction of the run that is done, or 0 if that is unknown.
    workers: the most threads that it may use.
    options: the values of the method's own options.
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
        """Returns a function that tells what fraction of the time now left has been used, from 0 to 1."""
        began = stopwatch.read()
        return lambda: min(1.0, (stopwatch.read() - began) / max(self.ends_at - began, 1e-9))

    def share(self, fraction: float) -> "Control":
        """Returns a copy that ends after this fraction of the time left, and scales its progress to match."""
        now = stopwatch.read()
        ends_at = now + fraction * max(0.0, self.ends_at - now)
        return replace(self, ends_at=ends_at, report=lambda stage, done: self.report(stage, done * fraction))

    def on_every_core(self, work: Callable[[int], None]) -> None:
        """Calls `work` with each worker's number, each on its own thread. Number 0 runs on the calling thread.

        If one raises an exception, as on Ctrl-C, the others stop too.
        """
        with ThreadPoolExecutor(self.workers) as pool, self._stop_all_on_error():
            others = [pool.submit(self._stop_all_on_error()(work), number) for number in range(1, self.workers)]
            work(0)
            for other in others:
                other.result()

    @contextmanager
    def _stop_all_on_error(self) -> Iterator[None]:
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
        self,
        began: float,
        values_and_bounds: Callable[[], tuple[Mapping[str, float], Mapping[str, float]]],
        reserve: float,
    ) -> Control:
        """Returns the `Control` for a run that started at `began`.

        `values_and_bounds` gives the best objective values so far and their bounds, for progress reports. The method is
        stopped `reserve` seconds early, which leaves time to build and check its result.
        """
        next_report, done = began, 0.0

        def report(stage: str, fraction: float) -> None:
            nonlocal next_report, done
            if self.progress and (now := stopwatch.read()) >= next_report:
                next_report = now + _REPORT_SECONDS
                done = min(1.0, max(done, fraction, (now - began) / self.time_limit if self.time_limit else 1.0))
                self.progress(Progress(stage, done, now - began, *values_and_bounds()))

        return Control(began + self.time_limit - reserve, self.stop, report, self.seed, self.workers, self.options)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
