"""The life of a run: queued, running, then done, failed or cancelled.

Each change is one conditional UPDATE, so a message that is delivered twice, or a worker that wakes after its run was
given to another, changes nothing.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from mes.celery import send
from mes.planning.inputs.frozen import with_frozen_window
from mes.planning.inputs.problem import PlantProblem
from mes.planning.models import Plan, Run
from mes.planning.models.runs import SILENT_AFTER
from scheduler import InputError
from scheduler.methods import find_method
from scheduler.objectives import parse_objectives
from scheduler.options import read_options

MOST_ATTEMPTS = 3
MOST_SECONDS = 6 * 3600
MOST_WORKERS = 32
WORKERS_HELP = "With Redis, so many workers search at once, each with its own seed. The best plan is kept."
CONTESTANTS = ("edd", "atc", "hia", "multi-pcp", "auto")


def create_run(
    method: str = "auto",
    objective: str | None = None,
    time_limit: float | None = None,
    start: datetime | None = None,
    options: Mapping[str, object] | None = None,
    **more: Any,
) -> Run:
    """A queued run that no worker has been told of. Raises `InputError` for a bad argument.

    Unless an `earlier_plan` is named, even as None, it starts from the released one.
    """
    chosen = find_method(method, bool(more.get("line")))
    if time_limit is not None and not 0 <= time_limit <= MOST_SECONDS:
        raise InputError(f"The time limit must be from 0 to {MOST_SECONDS:,} seconds, but is {time_limit:g}.")
    if not 1 <= more.get("workers", 1) <= MOST_WORKERS:
        raise InputError(f"A run can have from 1 to {MOST_WORKERS} workers, but this asks for {more['workers']}.")
    return Run.objects.create(
        method=method.lower(),
        objective=",".join(each.name for each in parse_objectives(objective)) if objective else "",
        options=read_options(method, chosen.options, options or {}),
        time_limit=chosen.time_limit if time_limit is None else time_limit,
        start=start.replace(microsecond=0) if start else timezone.now().replace(second=0, microsecond=0),
        **{"earlier_plan": Plan.objects.released(), **more},
    )


def start_run(**request: Any) -> Run:
    """Queue a run and tell the workers."""
    run = create_run(**request)
    transaction.on_commit(lambda: _send(run.pk))
    return run


@transaction.atomic
def create_claimed(**request: Any) -> Run:
    """For working on it in this process: no worker sees it before it is claimed."""
    run = claim(create_run(**request).pk)
    assert run is not None
    return run


def start_contest(**request: Any) -> list[Run]:
    """One run for each of several methods, all on the data as it is now, and none from an earlier plan."""
    start = request.pop("start", None) or timezone.now().replace(second=0, microsecond=0)
    snapshot = PlantProblem(start).snapshot()
    if request.get("keeps_frozen_window", True):
        snapshot = with_frozen_window(snapshot, Plan.objects.released())
    with transaction.atomic():
        problem = snapshot.store()
        return [
            start_run(method=method, start=start, problem=problem, earlier_plan=None, **request)
            for method in CONTESTANTS
        ]


def start_relaxed(failed: Run, **more: Any) -> Run:
    """The same run again, with the deadlines that it could not keep treated as due times, and without those pins."""
    assert failed.conflict is not None
    same = {
        name: getattr(failed, name)
        for name in (
            "method",
            "objective",
            "time_limit",
            "start",
            "options",
            "seed",
            "workers",
            "earlier_plan",
            "what_if",
            "keeps_frozen_window",
        )
    }
    return start_run(**same, relaxed_orders=[*failed.relaxed_orders, *failed.conflict["to_relax"]], **more)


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
    held(run).update(status=Run.Status.QUEUED, attempt=F("attempt") - 1, sent_at=None)


def request_stop(run_id: int) -> None:
    """A running run keeps its best plan so far. One that no worker is on is cancelled."""
    run = Run.objects.filter(pk=run_id, ended_at=None)
    run.update(stop_requested=True)
    end(run.filter(status=Run.Status.QUEUED), Run.Status.CANCELLED, "Stopped before it began.")
    _end_stopped(_silent().filter(pk=run_id))


def tick() -> None:
    """Every few seconds: take back the runs whose worker has gone silent, and send again those that wait long."""
    if _silent().exists():
        _end_stopped(_silent())
        end(
            _silent().filter(attempt__gte=MOST_ATTEMPTS),
            Run.Status.FAILED,
            f"The worker stopped answering in each of {MOST_ATTEMPTS} attempts. It may have run out of memory.",
        )
        _silent().update(status=Run.Status.QUEUED, sent_at=None)
    unheard = Q(sent_at=None) | Q(sent_at__lt=timezone.now() - SILENT_AFTER)
    for run_id in list(
        Run.objects.filter(unheard, status=Run.Status.QUEUED).order_by("pk").values_list("pk", flat=True)
    ):
        if not _send(run_id):
            break


def _send(run_id: int) -> bool:
    return send("flowline.run", run_id) and bool(Run.objects.filter(pk=run_id).update(sent_at=timezone.now()))


def _silent() -> QuerySet[Run]:
    return Run.objects.filter(status=Run.Status.RUNNING, heartbeat__lt=timezone.now() - SILENT_AFTER)


def _end_stopped(silent: QuerySet[Run]) -> None:
    end(silent.filter(stop_requested=True), Run.Status.CANCELLED, "Stopped after its worker had gone silent.")
