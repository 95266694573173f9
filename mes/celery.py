"""The Celery application: `celery -A mes worker`, `celery -A mes beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # Django's checks load all pages, which a worker does not need

app = Celery("flowline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["mes.server"])
app.set_default()  # or other threads, such as the embedded worker, would get an application without settings
