"""Celery tasks. A message carries only a row's id, and no result comes back: the row holds everything."""

import logging
from collections.abc import Callable
from functools import wraps

from django.db import connection

from mes.broker import note_tick
from mes.celery import app
from mes.nightly import job
from mes.planning import runs, spreading
from mes.planning.execute import execute, shutting_down
from mes.planning.work import PlantWork
from mes.plating.work import LineWork

logger = logging.getLogger(__name__)


def _task(work: Callable[..., None]) -> Callable[..., None]:
    @wraps(work)
    def with_own_connection(*arguments: int) -> None:
        try:
            work(*arguments)
        finally:
            connection.close()

    return app.task(name=f"flowline.{work.__name__}")(with_own_connection)


@_task
def run(run_id: int) -> None:
    if not shutting_down.is_set() and (claimed := runs.claim(run_id)):
        logger.info("%s begins, attempt %s", claimed, claimed.attempt)
        stored = execute(claimed, LineWork(claimed) if claimed.line else PlantWork(claimed))
        logger.info("%s has stored %s", claimed, str(stored or "nothing").lower())


@_task
def search(search_id: int) -> None:
    spreading.do_search(search_id)


@_task
def tick() -> None:
    runs.tick()
    job.tick()
    note_tick()


@_task
def night(night_id: int) -> None:
    job.advance(night_id)
