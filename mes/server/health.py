"""`/health/`, for a monitor. It needs no account, so it says only whether each part works."""

import shutil
import tempfile
from pathlib import Path

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection, transaction
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from mes.common.disk import disk_fault
from mes.common.wording import plant_time
from mes.nightly.alarm import alarm
from mes.nightly.models import Night, NightlyJob
from mes.runs.broker import workers

_LEAST_FREE_BYTES = 2**20


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        database, nightly, is_full = "ok", _nightly(), _postgresql_is_full()
    except Error as error:
        database, nightly, is_full = "down", {"state": "unknown", "last_run": None}, bool(disk_fault(error))
    parts = {"database": database, "broker": "down", "worker": "unknown", "tick": "unknown"}
    if found := workers():
        worker = "ok" if found.queues >= set(settings.CELERY_TASK_QUEUES) else "down"
        parts |= {"broker": "ok", "worker": worker, "tick": "ok" if found.is_ticking else "late"}
    if is_full or _own_disk_is_full():
        parts["disk"] = "full"
    has_warning = parts["tick"] == "late" or nightly["state"] in ("failed", "late")
    status = "down" if {"down", "full"} & set(parts.values()) else "warning" if has_warning else "ok"
    return JsonResponse({"status": status, **parts, "nightly": nightly}, status=503 if status == "down" else 200)


def _nightly() -> dict[str, str | None]:
    last = Night.objects.exclude(ended_at=None).first()
    state = "failed" if last and last.failure else "late" if alarm() else "ok" if NightlyJob.read().is_on else "off"
    return {"state": state, "last_run": plant_time(last.ended_at).isoformat() if last and last.ended_at else None}


def _own_disk_is_full() -> bool:
    """Checks the disks of the data folder, the embedded database and uploads.

    A small test write detects a full quota, which the free space does not show.
    """
    database = [Path(connection.settings_dict["NAME"]).parent] if connection.vendor == "sqlite" else []
    try:
        for folder in {Path(settings.DATA_DIR), Path(tempfile.gettempdir()), *database}:
            if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
                return True
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(4096))
    except OSError as error:
        return bool(disk_fault(error))
    return False


def _postgresql_is_full() -> bool:
    """Checks PostgreSQL's disk, which may be on another machine, by creating a one-row table and rolling it back."""
    if connection.vendor != "postgresql":
        return False
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE TEMPORARY TABLE health_probe AS SELECT 1")
            transaction.set_rollback(True)
    except Error as error:
        return bool(disk_fault(error))
    return False
