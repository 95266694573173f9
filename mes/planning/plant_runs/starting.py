"""Starts runs of the plant: a single run, a comparison of methods, or a repeat with deadlines relaxed."""

from typing import Any

from django.db import transaction

from mes.common.times import this_minute
from mes.orders.models import Order
from mes.planning.inputs.frozen import with_frozen_window
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import assumptions_of
from mes.planning.models import Plan
from mes.plant.renaming import follow
from mes.runs import lifecycle
from mes.runs.models import Run
from mes.runs.queueing import announce, queue_run

COMPARED_METHODS = ("edd", "atc", "hia", "multi-pcp", "auto")


def create_run(**request: Any) -> Run:
    """Queues a run that starts from the released plan. Pass `earlier_plan` to start from another, or None for none."""
    return queue_run(**{"earlier_plan": Plan.objects.released(), **request})


def start_run(**request: Any) -> Run:
    """Queues a run and tells the workers."""
    return announce(create_run(**request))


@transaction.atomic
def create_claimed(**request: Any) -> Run:
    """Creates a run and claims it for this process, before any worker can see it."""
    run = lifecycle.claim(create_run(**request).pk)
    assert run is not None
    return run


def start_comparison(**request: Any) -> list[Run]:
    """Starts a run for each compared method.

    All solve one snapshot of the data, and none starts from an earlier plan.
    """
    start = request.pop("start", None) or this_minute()
    snapshot = PlantProblem(start).snapshot()
    if request.get("keeps_frozen_window", True):
        snapshot = with_frozen_window(snapshot, Plan.objects.released())
    with transaction.atomic():
        problem = snapshot.store()
        return [
            start_run(method=method, start=start, problem=problem, earlier_plan=None, **request)
            for method in COMPARED_METHODS
        ]


def start_relaxed(failed: Run, **more: Any) -> Run:
    """Repeats a failed run, with the conflicting orders' deadlines treated as due times and their pins ignored."""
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
    """Returns the current names of the orders in one `part` of the run's conflict: "orders" or "to_relax"."""
    ids = Snapshot.stored_as(run.problem_id).order_ids if run.conflict and run.problem_id else {}
    return follow(Order, run.conflict[part] if run.conflict else [], ids)
