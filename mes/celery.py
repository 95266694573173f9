"""The Celery application: `celery -A mes worker`, `celery -A mes beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")

app = Celery("flowline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["mes.planning"])
app.set_default()  # otherwise other threads, the embedded worker's too, would get an application with no settings
