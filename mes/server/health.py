"""`/health/`, for a monitor. It needs no account, so it says only whether each part works."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from mes.celery import queues_served
from mes.nightly.alarm import alarm
from mes.nightly.models import Night, NightlyJob
from mes.wording import plant_time


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        database, nightly = "ok", _nightly()
    except Error:
        database, nightly = "down", {"state": "unknown", "last_run": None}
    queues = queues_served()
    parts = {
        "database": database,
        "broker": "down" if queues is None else "ok",
        "worker": "unknown" if queues is None else "ok" if queues >= set(settings.CELERY_TASK_QUEUES) else "down",
    }
    status = "down" if set(parts.values()) != {"ok"} else "warning" if nightly["state"] in ("failed", "late") else "ok"
    return JsonResponse({"status": status, **parts, "nightly": nightly}, status=503 if status == "down" else 200)


def _nightly() -> dict[str, str | None]:
    last = Night.objects.exclude(ended_at=None).first()
    state = "failed" if last and last.failure else "late" if alarm() else "ok" if NightlyJob.read().is_on else "off"
    return {"state": state, "last_run": plant_time(last.ended_at).isoformat() if last and last.ended_at else None}
