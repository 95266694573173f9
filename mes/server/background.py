"""The background threads of `serve`: a Celery worker, the periodic tick, and one that compiles the engine."""

import gc
import logging
from contextlib import suppress
from threading import Event, Lock, Thread

from django.conf import settings
from django.db import connection

from mes.celery import app
from mes.nightly import job
from mes.runs import lifecycle
from mes.runs.broker import embedded_worker_is_up
from mes.runs.waiting import ShuttingDownError, shutting_down
from mes.runs.worker import shut_down
from scheduler.kernels.cache import is_compiled
from scheduler.warm_up import warm_up

logger = logging.getLogger(__name__)

_warming_up = Event()
_ticking = Lock()


def is_compiling() -> bool:
    return _warming_up.is_set() and not is_compiled()


def start(with_worker: bool) -> None:
    """Starts the threads.

    The engine is compiled even without a worker, since moves and delivery dates call it directly.
    """
    _warming_up.set()
    for work in (_warm_up, _work, _keep_ticking) if with_worker else (_warm_up,):
        Thread(target=work, name=work.__name__, daemon=True).start()


def stop() -> None:
    """Puts the current run back in the queue, and waits for any stage of the nightly job to end.

    An abandoned stage would stay claimed, and block that night for a long time.
    """
    shut_down()
    with _ticking:
        pass


def _warm_up() -> None:
    try:
        warm_up()
        gc.freeze()  # each full collection would otherwise stop all pages while it walks through Numba's objects
    finally:
        _warming_up.clear()


def _work() -> None:
    app.loader.import_default_modules()
    embedded_worker_is_up.set()
    try:
        app.WorkController(pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True).start()
    finally:
        embedded_worker_is_up.clear()


def _keep_ticking() -> None:
    """Runs the tick and the nightly job's stages here, since a run may keep the only worker busy for hours."""
    while True:
        try:
            with _ticking, suppress(ShuttingDownError):
                lifecycle.tick()
                job.tick(job.advance)
        except Exception:  # if this thread ended, no lost run would ever be queued again
            logger.exception("The tick failed")
        finally:
            connection.close()
        if shutting_down.wait(settings.TICK_SECONDS):
            return
