"""Sends tasks to the Celery workers, and checks that the workers and the periodic tick are running."""

import logging
from dataclasses import dataclass
from threading import Event, Lock

from celery import group
from django.conf import settings
from django.core.cache import cache

from mes.celery import app

logger = logging.getLogger(__name__)

embedded_worker_is_up = Event()
_asking = Lock()
_CACHE_SECONDS = 3
_TICK_KEY, _TICK_EXPIRY_SECONDS = "flowline.ticked", 60


@dataclass(frozen=True)
class Workers:
    """The queues that at least one worker listens to, and whether the tick has run in the last minute."""

    queues: set[str]
    is_ticking: bool


def send(task: str, *row_ids: int) -> bool:
    """Sends the task once for each row id.

    Returns False if the broker is down; the tick then sends runs and nights again.
    """
    try:
        group(app.signature(task, args=[row_id]) for row_id in row_ids).apply_async()
    except _broker_errors() as error:
        logger.warning("%s %s waits until the broker answers: %s", task, row_ids, error)
        return False
    return True


def note_tick() -> None:
    """Records in Redis that the tick has run. Nothing else would show that Celery beat has stopped."""
    if settings.REDIS_URL:
        with app.connection_for_write() as connection, connection.default_channel.conn_or_acquire() as redis:
            redis.set(_TICK_KEY, 1, ex=_TICK_EXPIRY_SECONDS)


def workers() -> Workers | None:
    """Returns the workers' state, or None if the broker does not answer. The answer is cached for a few seconds."""
    if not settings.REDIS_URL:
        return Workers(set(settings.CELERY_TASK_QUEUES) if embedded_worker_is_up.is_set() else set(), True)
    with _asking:
        return cache.get_or_set("workers", _ask_the_workers, _CACHE_SECONDS)


def _ask_the_workers() -> Workers | None:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            with connection.default_channel.conn_or_acquire() as redis:
                is_ticking = bool(redis.exists(_TICK_KEY))
            answers = app.control.inspect(connection=connection, timeout=0.7).active_queues() or {}
    except _broker_errors() as error:
        logger.warning("Redis does not answer: %s", error)
        return None
    return Workers({queue["name"] for queues in answers.values() for queue in queues}, is_ticking)


def _broker_errors() -> tuple[type[Exception], ...]:
    from kombu.exceptions import OperationalError
    from redis import RedisError  # imported late: it takes half a second, and most commands send nothing

    return OperationalError, RedisError, OSError
