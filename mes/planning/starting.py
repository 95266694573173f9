"""Asking for a run. From then on `mes.planning.runs` looks after it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from mes.orders.models import Order
from mes.planning import runs
from mes.planning.inputs.frozen import with_frozen_window
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import assumptions_of
from mes.planning.models import Plan, Run
from mes.planning.models.runs import MOST_SECONDS, MOST_WORKERS
from mes.planning.renaming import follow
from mes.plant.working_time import this_minute
from scheduler import InputError
from scheduler.methods import find_method
from scheduler.objectives import parse_objectives
from scheduler.runtime.options import read_options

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
    if (earlier := more.get("earlier_plan")) and earlier.is_retired:
        raise InputError(f"{earlier} belongs to a plant that has been replaced, so no run can start from it.")
    return Run.objects.create(
        method=method.lower(),
        objective=",".join(each.name for each in parse_objectives(objective)) if objective else "",
        options=read_options(method, chosen.options, options or {}),
        time_limit=chosen.time_limit if time_limit is None else time_limit,
        start=start.replace(microsecond=0) if start else this_minute(),
        **{"earlier_plan": Plan.objects.released(), **more},
    )


def start_run(**request: Any) -> Run:
    """Queue a run and tell the workers."""
    run = create_run(**request)
    transaction.on_commit(lambda: runs.offer(run.pk))
    return run


@transaction.atomic
def create_claimed(**request: Any) -> Run:
    """For working on it in this process: no worker sees it before it is claimed."""
    run = runs.claim(create_run(**request).pk)
    assert run is not None
    return run


def start_contest(**request: Any) -> list[Run]:
    """One run for each of several methods, all on the data as it is now, and none from an earlier plan."""
    start = request.pop("start", None) or this_minute()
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
    failed.refuse_if_retired(failed)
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
            "keeps_frozen_window",
        )
    }
    same |= assumptions_of(failed)
    same["relaxed_orders"] += conflicting_orders(failed, "to_relax")
    return start_run(**same, **more)


def conflicting_orders(run: Run, part: str) -> list[str]:
    """The present names of the `orders` of a run's conflict, or of those `to_relax`."""
    ids = Snapshot.stored_as(run.problem_id).order_ids if run.conflict and run.problem_id else {}
    return follow(Order, run.conflict[part] if run.conflict else [], ids)
