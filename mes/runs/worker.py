"""Carries out a claimed run: loads its problem, solves it and stores the result."""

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

_active_runs: set[Run] = set()


class NoPlanError(Exception):
    """The run found no plan. The message tells the planner why."""

    def __init__(self, message: str, conflict: Conflict | None = None) -> None:
        super().__init__(message)
        self.conflict = conflict and to_json(conflict)


class Work(Protocol[T]):
    """The steps that differ between a run of the plant and one of a plating line.

    Either step may raise `NoPlanError` or `InputError`, and is retried if the database was busy or unreachable.
    """

    def solve(self, stop: Callable[[], bool], progress: Callable[[Progress], None]) -> Result: ...

    def prepare(self, result: Result) -> Callable[[], T]:
        """Builds the result's rows outside any transaction.

        Returns a function that saves them, which is called inside one.
        """


def shut_down() -> None:
    """Puts this process's runs back in the queue, and then tells their searches to stop.

    The order matters: a search may be slow to stop, and one that stopped while its run was still claimed would end that
    run.
    """
    try:
        for run in list(_active_runs):
            _hand_back(run)
    finally:
        shutting_down.set()


def _hand_back(run: Run) -> None:
    try:
        lifecycle.hand_back(run)
    except Error as error:
        logger.warning(
            "%s could not be queued again; the tick will do that once its heartbeat is overdue: %s", run, error
        )


def execute(
    run: Run,
    work: Work[T],
    stop: Callable[[], bool] = lambda: False,
    show: Callable[[Progress], None] = lambda progress: None,
) -> T | None:
    """Solves the run and returns what was stored, or None; the run's row then says why.

    Whatever happens, the run does not stay running.
    """
    heartbeat = Heartbeat(run)

    def report(progress: Progress) -> None:
        heartbeat.note(progress)
        show(progress)

    def is_stopped() -> bool:
        return heartbeat.must_stop or shutting_down.is_set() or stop()

    _active_runs.add(run)
    try:
        with polling(heartbeat.beat, str(run)):  # also while storing, which may wait for the database
            return _solve_and_store(run, work, is_stopped, report, heartbeat)
    except ShuttingDownError:
        _hand_back(run)
        return None
    except (SystemExit, KeyboardInterrupt):
        _hand_back(run)
        raise
    finally:
        heartbeat.must_stop = True  # stops a search that an interrupt left running on its own thread
        _active_runs.discard(run)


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
    """Stores the result if the run is still claimed.

    Each try builds new rows, since those of a rolled-back try have ids that others may have taken.
    """
    save = work.prepare(result)
    with transaction.atomic():
        run.objective = ",".join(result.objective)
        is_claimed = lifecycle.end(lifecycle.claimed_row(run), Run.Status.DONE, objective=run.objective)
        return save() if is_claimed else None


def _end_without_plan(run: Run, error: Exception, is_stopped: bool) -> None:
    if isinstance(error, NoPlanError | InputError):
        status, message = Run.Status.CANCELLED if is_stopped else Run.Status.FAILED, str(error)
    else:
        logger.exception("%s failed", run)
        status, message = Run.Status.FAILED, failure_in_words(error)
    with_retries(
        lambda: lifecycle.end(lifecycle.claimed_row(run), status, message, conflict=getattr(error, "conflict", None))
    )
