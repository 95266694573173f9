"""Sending to the workers, and finding out whether they and the tick are there."""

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
_SECONDS_AN_ANSWER_HOLDS = 3
_TICK_KEY, _SECONDS_A_TICK_HOLDS = "flowline.ticked", 60


@dataclass(frozen=True)
class Workers:
    """`queues` are those that a worker listens to."""

    queues: set[str]
    is_ticking: bool


def send(task: str, *row_ids: int) -> bool:
    """One message for each row. False if the broker did not answer; the tick sends a run or a night again."""
    try:
        group(app.signature(task, args=[row_id]) for row_id in row_ids).apply_async()
    except _broker_errors() as error:
        logger.warning("%s %s waits until the broker answers: %s", task, row_ids, error)
        return False
    return True


def note_tick() -> None:
    """Nothing else would show that beat has stopped."""
    if settings.REDIS_URL:
        with app.connection_for_write() as connection, connection.default_channel.conn_or_acquire() as redis:
            redis.set(_TICK_KEY, 1, ex=_SECONDS_A_TICK_HOLDS)


def workers() -> Workers | None:
    """None if the broker does not answer. It asks at most every few seconds."""
    if not settings.REDIS_URL:
        return Workers(set(settings.CELERY_TASK_QUEUES) if embedded_worker_is_up.is_set() else set(), True)
    with _asking:
        return cache.get_or_set("workers", _ask_the_workers, _SECONDS_AN_ANSWER_HOLDS)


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
    from redis import RedisError  # half a second, which commands that send nothing need not pay

    return OperationalError, RedisError, OSError
