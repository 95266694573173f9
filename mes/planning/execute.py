"""What a worker does with a run that it has claimed: load, solve, store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import Protocol, TypeVar

from django.db import transaction

from mes.planning import runs
from mes.planning.heartbeat import Heartbeat
from mes.planning.models import Run
from mes.planning.polling import polling
from mes.planning.solving import NoPlanError
from scheduler import InputError, Progress, Result
from scheduler.warm_up import warm_up

logger = logging.getLogger(__name__)

T = TypeVar("T", covariant=True)

shutting_down = Event()
_in_hand: set[Run] = set()


class Work(Protocol[T]):
    """What a kind of run does. Either step may raise `NoPlanError` or `InputError`."""

    def solve(self, stop: Callable[[], bool], progress: Callable[[Progress], None]) -> Result: ...

    def prepare(self, result: Result) -> Callable[[], T]:
        """All that can be done before the transaction, in which the function that it returns is called."""


def shut_down() -> None:
    """For a process that is about to end. Its runs go back into the queue first: a search may be slow to stop, and one
    that stopped while its run was still held would end that run."""
    try:
        for run in list(_in_hand):
            runs.hand_back(run)
    finally:
        shutting_down.set()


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
        with polling(heartbeat.beat, str(run)):
            report(Progress("Preparing the engine", 0, 0))
            warm_up()
            result = work.solve(is_stopped, report)
            if shutting_down.is_set():
                return None
            if is_stopped():
                result = replace(result, notes=["The run was stopped; this is its best plan so far.", *result.notes])
            report(replace(heartbeat.progress, stage="Storing the plan", fraction=1))
            save = work.prepare(result)
        with transaction.atomic():
            run.objective = ",".join(result.objective)
            is_held = runs.end(runs.held(run), Run.Status.DONE, objective=run.objective)
            return save() if is_held else None
    except (NoPlanError, InputError) as error:
        status = Run.Status.CANCELLED if is_stopped() else Run.Status.FAILED
        runs.end(runs.held(run), status, str(error), conflict=getattr(error, "conflict", None))
    except BaseException as error:
        logger.exception("%s failed", run)
        runs.end(runs.held(run), Run.Status.FAILED, f"An internal error; the server's log has the details. {error!r}")
        if not isinstance(error, Exception):
            raise
    finally:
        _in_hand.discard(run)
    return None
