"""`/health/`, for a monitor. It needs no account, so it says only whether each part works."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from mes.broker import workers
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
    parts = {"database": database, "broker": "down", "worker": "unknown", "tick": "unknown"}
    if found := workers():
        worker = "ok" if found.queues >= set(settings.CELERY_TASK_QUEUES) else "down"
        parts |= {"broker": "ok", "worker": worker, "tick": "ok" if found.is_ticking else "late"}
    is_amiss = parts["tick"] == "late" or nightly["state"] in ("failed", "late")
    status = "down" if "down" in parts.values() else "warning" if is_amiss else "ok"
    return JsonResponse({"status": status, **parts, "nightly": nightly}, status=503 if status == "down" else 200)


def _nightly() -> dict[str, str | None]:
    last = Night.objects.exclude(ended_at=None).first()
    state = "failed" if last and last.failure else "late" if alarm() else "ok" if NightlyJob.read().is_on else "off"
    return {"state": state, "last_run": plant_time(last.ended_at).isoformat() if last and last.ended_at else None}
