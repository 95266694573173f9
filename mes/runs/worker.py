"""What a worker does with a run that it has claimed: load, solve, store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

from django.db import Error, transaction

from mes.common.disk import failure_in_words
from mes.common.stored_json import to_json
from mes.runs import lifecycle
from mes.runs.heartbeat import Heartbeat
from mes.runs.models import Run
from mes.runs.polling import polling
from mes.runs.waiting import ShuttingDownError, shutting_down, wait_for_engine, with_retries
from scheduler import Conflict, InputError, Progress, Result

logger = logging.getLogger(__name__)

T = TypeVar("T", covariant=True)

_in_hand: set[Run] = set()


class NoPlanError(Exception):
    """The message tells the planner why."""

    def __init__(self, message: str, conflict: Conflict | None = None) -> None:
        super().__init__(message)
        self.conflict = conflict and to_json(conflict)


class Work(Protocol[T]):
    """What a kind of run does. Either step may raise `NoPlanError` or `InputError`, and is repeated if the database
    was busy or away."""

    def solve(self, stop: Callable[[], bool], progress: Callable[[Progress], None]) -> Result: ...

    def prepare(self, result: Result) -> Callable[[], T]:
        """All that can be done before the transaction, in which the function that it returns is called."""


def shut_down() -> None:
    """For a process that is about to end. Its runs go back into the queue first: a search may be slow to stop, and one
    that stopped while its run was still held would end that run."""
    try:
        for run in list(_in_hand):
            _hand_back(run)
    finally:
        shutting_down.set()


def _hand_back(run: Run) -> None:
    try:
        lifecycle.hand_back(run)
    except Error as error:
        logger.warning("%s could not be handed back, so it waits until it counts as silent: %s", run, error)


def execute(
    run: Run,
    work: Work[T],
    stop: Callable[[], bool] = lambda: False,
    show: Callable[[Progress], None] = lambda progress: None,
) -> T | None:
    """Whatever happens, the run does not stay running. None if nothing is stored; the run's row then says why."""
    heartbeat = Heartbeat(run)

    def report(progress: Progress) -> None:
        heartbeat.note(progress)
        show(progress)

    def is_stopped() -> bool:
        return heartbeat.must_stop or shutting_down.is_set() or stop()

    _in_hand.add(run)
    try:
        with polling(heartbeat.beat, str(run)):  # to the very end: waiting for the database is not silence
            return _solve_and_store(run, work, is_stopped, report, heartbeat)
    except ShuttingDownError:
        _hand_back(run)
        return None
    except (SystemExit, KeyboardInterrupt):
        _hand_back(run)
        raise
    finally:
        heartbeat.must_stop = True  # for a search that was left behind on its own thread
        _in_hand.discard(run)


def _solve_and_store(
    run: Run, work: Work[T], is_stopped: Callable[[], bool], report: Callable[[Progress], None], heartbeat: Heartbeat
) -> T | None:
    def solve() -> Result:
        run.refresh_from_db(fields=["problem"])  # an earlier try may have set one that was rolled back
        return work.solve(is_stopped, report)

    try:
        report(Progress("Preparing the engine", 0, 0))
        wait_for_engine()
        result = with_retries(solve)
        if shutting_down.is_set():
            raise ShuttingDownError
        if is_stopped():
            result = replace(result, notes=["The run was stopped; this is its best plan so far.", *result.notes])
        report(replace(heartbeat.progress, stage="Storing the plan", fraction=1))
        return with_retries(lambda: _store(run, work, result))
    except Exception as error:
        if shutting_down.is_set():
            raise ShuttingDownError from error
        _end_without_plan(run, error, is_stopped())
        return None


def _store(run: Run, work: Work[T], result: Result) -> T | None:
    """Each try prepares its rows anew: those of a try that was rolled back have ids that others may have taken."""
    save = work.prepare(result)
    with transaction.atomic():
        run.objective = ",".join(result.objective)
        is_held = lifecycle.end(lifecycle.held(run), Run.Status.DONE, objective=run.objective)
        return save() if is_held else None


def _end_without_plan(run: Run, error: Exception, is_stopped: bool) -> None:
    if isinstance(error, NoPlanError | InputError):
        status, message = Run.Status.CANCELLED if is_stopped else Run.Status.FAILED, str(error)
    else:
        logger.exception("%s failed", run)
        status, message = Run.Status.FAILED, failure_in_words(error)
    with_retries(lambda: lifecycle.end(lifecycle.held(run), status, message, conflict=getattr(error, "conflict", None)))
