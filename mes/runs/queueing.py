"""Puts a run of any kind in the queue. From then on `mes.runs.lifecycle` looks after it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from mes.common.times import this_minute
from mes.runs import lifecycle
from mes.runs.models import MOST_SECONDS, MOST_WORKERS, Run
from scheduler import InputError
from scheduler.methods import find_method
from scheduler.objectives import parse_objectives
from scheduler.runtime.options import read_options


def queue_run(
    method: str = "auto",
    objective: str | None = None,
    time_limit: float | None = None,
    start: datetime | None = None,
    options: Mapping[str, object] | None = None,
    **more: Any,
) -> Run:
    """Creates a queued run, without telling the workers. Raises `InputError` for a bad argument."""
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
        **more,
    )


def announce(run: Run) -> Run:
    """Sends a queued run to the workers, once the transaction that created it is committed."""
    transaction.on_commit(lambda: lifecycle.notify_workers(run.pk))
    return run
