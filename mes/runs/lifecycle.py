"""Moves a run from one status to the next: queued, running, then done, failed or cancelled.

Each change is one conditional UPDATE. So a message that is delivered twice changes nothing, and neither does a worker
that wakes up after its run was given to another. A run is "silent" when its heartbeat is older than `SILENT_AFTER`.
"""

import logging
from threading import Lock
from time import sleep
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from mes.runs.broker import send
from mes.runs.models import SILENT_AFTER, Run

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
_SILENCE_CHECKS, _SECONDS_BETWEEN_CHECKS = 8, 0.25

_handing_back = Lock()


def claim(run_id: int) -> Run | None:
    """Marks a queued run as running, for this caller alone. Returns it, or None if it is not queued."""
    with transaction.atomic():
        queued = Run.objects.filter(pk=run_id, status=Run.Status.QUEUED)
        if queued.update(status=Run.Status.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now(), fraction=0):
            return Run.objects.get(pk=run_id)
    return None


def claimed_row(run: Run) -> QuerySet[Run]:
    """Selects the run's row, or nothing if the run has ended or been taken from this worker since it was claimed."""
    return Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING, attempt=run.attempt)


def end(runs: QuerySet[Run], status: str, message: str = "", **more: Any) -> bool:
    """Ends the runs with this status. Returns whether there were any."""
    return bool(runs.update(status=status, message=message, ended_at=timezone.now(), **more))


def hand_back(run: Run) -> None:
    """Puts a run back in the queue when its worker shuts down. The attempt does not count against the run."""
    with _handing_back:
        if claimed_row(run).update(status=Run.Status.QUEUED, attempt=F("attempt") - 1, sent_at=None):
            run.attempt -= 1  # the next claim reuses the number, and must not be mistaken for this one
            logger.info("%s is queued again, since its process is shutting down", run)


def request_stop(run_id: int) -> None:
    """Asks a run to stop. A running one keeps its best plan so far; one with no live worker is cancelled."""
    run = Run.objects.filter(pk=run_id, ended_at=None)
    run.update(stop_requested=True)
    end(run.filter(status=Run.Status.QUEUED), Run.Status.CANCELLED, "Stopped before it began.")
    if _confirm_silence(pk=run_id):
        _end_stopped(_silent().filter(pk=run_id))


def tick() -> None:
    """Requeues the runs whose worker has gone silent, and resends those that have long been queued.

    Called every few seconds.
    """
    if silent := _confirm_silence():
        logger.warning("The worker of each of these runs has gone silent: %s", silent)
        lost = _silent().filter(pk__in=silent)
        _end_stopped(lost)
        end(
            lost.filter(attempt__gte=MOST_ATTEMPTS),
            Run.Status.FAILED,
            f"The worker stopped answering in each of {MOST_ATTEMPTS} attempts. It may have run out of memory.",
        )
        lost.update(status=Run.Status.QUEUED, sent_at=None)
    needs_sending = Q(sent_at=None) | Q(sent_at__lt=timezone.now() - SILENT_AFTER)
    for run_id in list(
        Run.objects.filter(needs_sending, status=Run.Status.QUEUED).order_by("pk").values_list("pk", flat=True)
    ):
        if not notify_workers(run_id):
            break


def notify_workers(run_id: int) -> bool:
    """Sends a queued run to the workers. Returns False if the broker did not answer."""
    return send("flowline.run", run_id) and bool(Run.objects.filter(pk=run_id).update(sent_at=timezone.now()))


def _silent() -> QuerySet[Run]:
    return Run.objects.filter(status=Run.Status.RUNNING, heartbeat__lt=timezone.now() - SILENT_AFTER)


def _confirm_silence(**which: int) -> list[int]:
    """Returns the ids of the runs that stay silent even though the database accepts writes.

    No heartbeat is saved while the database is locked or unreachable, so afterwards a live worker looks silent too. The
    writes here change nothing, but wait for the database as the heartbeat does, which gives it time to arrive.
    """
    silent = _silent().filter(**which)
    for _ in range(_SILENCE_CHECKS):
        if not (silent.exists() and silent.update(heartbeat=F("heartbeat"))):
            return []
        sleep(_SECONDS_BETWEEN_CHECKS)
    return list(silent.values_list("pk", flat=True))


def _end_stopped(silent: QuerySet[Run]) -> None:
    end(silent.filter(stop_requested=True), Run.Status.CANCELLED, "Stopped after its worker had gone silent.")
