"""Celery tasks. A message carries only a row's id, and no result comes back: the row holds everything."""

import logging
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import wraps

from billiard import active_children
from celery.signals import worker_shutting_down
from celery.worker import state
from django.db import connection

from mes.celery import app
from mes.nightly import job
from mes.planning.plant_runs.work import PlantWork
from mes.plating.work import LineWork
from mes.runs import lifecycle, spreading
from mes.runs.broker import note_tick, send
from mes.runs.stop_signals import shutting_down_on_signals
from mes.runs.waiting import ShuttingDownError, shutting_down, with_retries
from mes.runs.worker import execute

logger = logging.getLogger(__name__)


def _task(work: Callable[..., None]) -> Callable[..., None]:
    """Registers `work` as a Celery task that shuts down cleanly on a signal and closes its database connection."""

    @wraps(work)
    def with_own_connection(*arguments: int) -> None:
        try:
            with shutting_down_on_signals(or_when=_is_worker_stopping), suppress(ShuttingDownError):
                work(*arguments)
        finally:
            connection.close()

    return app.task(name=f"flowline.{work.__name__}")(with_own_connection)


def _is_worker_stopping() -> bool:
    """Reads the flags that Celery's signal handlers set. They are not set in the processes of the prefork pool."""
    return state.should_stop is not None or state.should_terminate is not None


def _stop_pool_processes(**details: object) -> None:
    """Sends SIGTERM to the pool's processes.

    Celery would otherwise wait for their runs to end, which can take hours.
    """
    for child in active_children():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGTERM)


worker_shutting_down.connect(_stop_pool_processes)


@_task
def run(run_id: int) -> None:
    if not shutting_down.is_set() and (claimed := with_retries(lambda: lifecycle.claim(run_id))):
        logger.info("%s begins, attempt %s", claimed, claimed.attempt)
        stored = execute(claimed, LineWork(claimed) if claimed.line else PlantWork(claimed))
        logger.info("%s has stored %s", claimed, str(stored or "nothing").lower())
        if shutting_down.is_set():
            # `sent_at` stays empty, so the next tick sends it again in case this stopping worker takes the message.
            send("flowline.run", run_id)


@_task
def search(search_id: int) -> None:
    spreading.do_search(search_id)


@_task
def tick() -> None:
    lifecycle.tick()
    job.tick()
    note_tick()


@_task
def night(night_id: int) -> None:
    job.advance(night_id)
