"""The Celery application: `celery -A mes worker`, `celery -A mes beat`."""

import logging
import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")

app = Celery("flowline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["mes.server"])
app.set_default()  # otherwise other threads, the embedded worker's too, would get an application with no settings


def send(task: str, row_id: int) -> bool:
    """False if the broker did not answer. The row stays as it is, and the tick sends it again."""
    from kombu.exceptions import OperationalError
    from redis import RedisError  # half a second, which commands that send nothing need not pay

    try:
        app.send_task(task, args=[row_id])
    except (OperationalError, RedisError) as error:
        logging.getLogger(__name__).warning("%s %s waits until the broker answers: %s", task, row_id, error)
        return False
    return True
