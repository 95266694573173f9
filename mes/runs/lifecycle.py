"""The life of a run: queued, running, then done, failed or cancelled.

Each change is one conditional UPDATE, so a message that is delivered twice, or a worker that wakes after its run was
given to another, changes nothing.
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
_CHANCES_TO_BEAT, _SECONDS_A_CHANCE = 8, 0.25

_handing_back = Lock()


def claim(run_id: int) -> Run | None:
    """The run, now this caller's to work on; None if it is not queued."""
    with transaction.atomic():
        queued = Run.objects.filter(pk=run_id, status=Run.Status.QUEUED)
        if queued.update(status=Run.Status.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now(), fraction=0):
            return Run.objects.get(pk=run_id)
    return None


def held(run: Run) -> QuerySet[Run]:
    """The run's row, if the claim with which `run` was read still stands."""
    return Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING, attempt=run.attempt)


def end(runs: QuerySet[Run], status: str, message: str = "", **more: Any) -> bool:
    return bool(runs.update(status=status, message=message, ended_at=timezone.now(), **more))


def hand_back(run: Run) -> None:
    """For a worker that is shutting down. The attempt does not count against the run."""
    with _handing_back:
        if held(run).update(status=Run.Status.QUEUED, attempt=F("attempt") - 1, sent_at=None):
            run.attempt -= 1  # or this worker would seem to hold the next one's claim, which gets the same number
            logger.info("%s is queued again, since its process is shutting down", run)


def request_stop(run_id: int) -> None:
    """A running run keeps its best plan so far. One that no worker is on is cancelled."""
    run = Run.objects.filter(pk=run_id, ended_at=None)
    run.update(stop_requested=True)
    end(run.filter(status=Run.Status.QUEUED), Run.Status.CANCELLED, "Stopped before it began.")
    if _confirm_silence(pk=run_id):
        _end_stopped(_silent().filter(pk=run_id))


def tick() -> None:
    """Every few seconds: take back the runs whose worker has gone silent, and send again those that wait long."""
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
    unheard = Q(sent_at=None) | Q(sent_at__lt=timezone.now() - SILENT_AFTER)
    for run_id in list(
        Run.objects.filter(unheard, status=Run.Status.QUEUED).order_by("pk").values_list("pk", flat=True)
    ):
        if not offer(run_id):
            break


def offer(run_id: int) -> bool:
    """Tell the workers of a queued run. False if the broker did not answer."""
    return send("flowline.run", run_id) and bool(Run.objects.filter(pk=run_id).update(sent_at=timezone.now()))


def _silent() -> QuerySet[Run]:
    return Run.objects.filter(status=Run.Status.RUNNING, heartbeat__lt=timezone.now() - SILENT_AFTER)


def _confirm_silence(**which: int) -> list[int]:
    """The ids of the runs that stay silent although the database can be written.

    No heartbeat is saved while the database is locked or away, so afterwards a live worker looks silent too. Each write
    here changes nothing, but waits for the database as the heartbeat must.
    """
    silent = _silent().filter(**which)
    for _ in range(_CHANCES_TO_BEAT):
        if not (silent.exists() and silent.update(heartbeat=F("heartbeat"))):
            return []
        sleep(_SECONDS_A_CHANCE)
    return list(silent.values_list("pk", flat=True))


def _end_stopped(silent: QuerySet[Run]) -> None:
    end(silent.filter(stop_requested=True), Run.Status.CANCELLED, "Stopped after its worker had gone silent.")
