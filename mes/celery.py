"""The Celery application: `celery -A mes worker`, `celery -A mes beat`."""

import logging
import os
from threading import Event, Lock

from celery import Celery, group
from django.conf import settings
from django.core.cache import cache

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would load every page's code, which a worker does not need

app = Celery("flowline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["mes.server"])
app.set_default()  # otherwise other threads, the embedded worker's too, would get an application with no settings

embedded_worker_is_up = Event()
_asking = Lock()
_SECONDS_AN_ANSWER_HOLDS = 3


def send(task: str, *row_ids: int) -> bool:
    """One message for each row. False if the broker did not answer; the tick sends a run or a night again."""
    try:
        group(app.signature(task, args=[row_id]) for row_id in row_ids).apply_async()
    except _broker_errors() as error:
        logging.getLogger(__name__).warning("%s %s waits until the broker answers: %s", task, row_ids, error)
        return False
    return True


def queues_served() -> set[str] | None:
    """The queues that a worker listens to; None if the broker does not answer. It asks at most every few seconds."""
    if not settings.REDIS_URL:
        return set(settings.CELERY_TASK_QUEUES) if embedded_worker_is_up.is_set() else set()
    with _asking:
        return cache.get_or_set("queues served", _ask_the_workers, _SECONDS_AN_ANSWER_HOLDS)


def _ask_the_workers() -> set[str] | None:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            answers = app.control.inspect(connection=connection, timeout=0.7).active_queues() or {}
    except _broker_errors():
        return None
    return {queue["name"] for queues in answers.values() for queue in queues}


def _broker_errors() -> tuple[type[Exception], ...]:
    from kombu.exceptions import OperationalError
    from redis import RedisError  # half a second, which commands that send nothing need not pay

    return OperationalError, RedisError, OSError
