"""The Celery application: `celery -A mes worker`, `celery -A mes beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would load every page's code, which a worker does not need

app = Celery("flowline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["mes.server"])
app.set_default()  # otherwise other threads, the embedded worker's too, would get an application with no settings
