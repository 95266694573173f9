"""Carries out the nightly job. A `Night` is one execution of it, in two stages around an ordinary run.

`_begin` imports the drop folder and queues the run. `_conclude` compares the plan, releases it and prunes old drafts.

The periodic tick sends a message for each night that has a stage due, and the worker that claims the night does that
stage. So it does no harm if a message is lost or comes twice, or if a worker dies.
"""

import logging
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from mes.common.disk import failure_in_words
from mes.common.refusal import RefusedError
from mes.exchange.options import Options
from mes.nightly import summary
from mes.nightly.drop_folder import import_dropped
from mes.nightly.models import Night, NightlyJob
from mes.nightly.pruning import prune
from mes.orders.models import Order
from mes.planning.models import Plan
from mes.planning.plant_runs import starting
from mes.planning.release import release_or_retime
from mes.runs.broker import send
from mes.runs.models import Run
from mes.runs.waiting import ShuttingDownError, shutting_down, with_retries

logger = logging.getLogger(__name__)

_CLAIM_TIMEOUT = timedelta(minutes=20)
_MOST_ATTEMPTS = 3


def tick(dispatch: Callable[[int], object] = lambda pk: send("flowline.night", pk)) -> None:
    """Creates the night when it is due, and calls `dispatch` for each that has a stage due. Runs every few seconds."""
    if due := NightlyJob.read().last_due(timezone.now()):
        Night.objects.get_or_create(date=due.date(), is_scheduled=True)
    for pk in list(_waiting().values_list("pk", flat=True)):
        dispatch(pk)


def _waiting() -> QuerySet[Night]:
    """Returns the nights that have a stage due and are not claimed by a worker."""
    is_free = Q(claimed_at=None) | Q(claimed_at__lt=timezone.now() - _CLAIM_TIMEOUT)
    is_due = Q(run=None) | Q(run__in=Run.objects.exclude(ended_at=None))
    return Night.objects.filter(is_free, is_due, ended_at=None)


def advance(night_id: int, start_run: Callable[..., Run] = starting.start_run) -> None:
    """Claims the night and does its next stage, unless none is due or another worker has it.

    A process that is shutting down finishes the stage first, unless it is waiting for the database.
    """
    due = _waiting().filter(pk=night_id)
    if shutting_down.is_set() or not with_retries(
        lambda: due.update(claimed_at=timezone.now(), attempts=F("attempts") + 1)
    ):
        return
    night, job = with_retries(lambda: (Night.objects.get(pk=night_id), NightlyJob.read()))
    try:
        _do_stage(night, job, start_run)
    except ShuttingDownError:
        _still_claimed(night).update(claimed_at=None, attempts=F("attempts") - 1)


def _still_claimed(night: Night) -> QuerySet[Night]:
    """Returns a query for the night's row, which is empty if this worker has lost its claim."""
    return Night.objects.filter(pk=night.pk, claimed_at=night.claimed_at)


def _do_stage(night: Night, job: NightlyJob, start_run: Callable[..., Run]) -> None:
    try:
        if night.attempts > _MOST_ATTEMPTS:
            raise RefusedError(f"The worker stopped answering in each of {_MOST_ATTEMPTS} attempts.")
        if night.run_id is None and _begin(night, job, start_run):
            return
        _conclude(night, job)
    except ShuttingDownError:
        raise
    except RefusedError as refusal:
        night.failure = str(refusal)
    except Exception as error:  # planners must see any failure in the morning
        logger.exception("%s failed", night)
        night.failure = failure_in_words(error)
    night.ended_at = timezone.now()
    ending = {name: getattr(night, name) for name in ("plan", "summary", "failure", "ended_at")}
    if with_retries(lambda: _still_claimed(night).update(**ending)):
        summary.send(night, job)


def _begin(night: Night, job: NightlyJob, start_run: Callable[..., Run]) -> bool:
    """Imports the drop folder and queues the run. Returns False if there is nothing to plan."""
    if job.drop_folder:
        options = Options(job.encoding or None, whole_order_book=job.whole_order_book, all_closures=job.all_closures)
        night.summary += with_retries(lambda: import_dropped(job.drop_folder, options))
    if not with_retries(Order.objects.filter(status=Order.Status.OPEN).exists):
        night.summary.append("There are no open orders, so no plan was made.")
        return False
    with_retries(lambda: _queue_run(night, job, start_run))
    return True


@transaction.atomic
def _queue_run(night: Night, job: NightlyJob, start_run: Callable[..., Run]) -> None:
    if _still_claimed(night).update(claimed_at=None, attempts=0, summary=night.summary):
        run = start_run(method=job.method, objective=job.objective, time_limit=job.time_limit, workers=job.workers)
        Night.objects.filter(pk=night.pk).update(run=run, replaces=run.earlier_plan)


def _conclude(night: Night, job: NightlyJob) -> None:
    if night.run_id:
        night.summary += with_retries(lambda: _compare(night))
        if job.releases:
            with_retries(lambda: _release(night))
        night.summary.append(
            f"{night.plan} is released." if job.releases else f"{night.plan} is a draft, and waits to be released."
        )
    night.summary += with_retries(lambda: prune(job.keep_days))


def _compare(night: Night) -> list[str]:
    assert night.run is not None
    night.plan = night.run.plans.original()
    if night.plan is None:
        raise RefusedError(night.run.message)
    return summary.compare(night.replaces, night.plan)


def _release(night: Night) -> None:
    """Releases the night's plan, unless an earlier attempt already has."""
    assert night.plan is not None
    if not Plan.objects.filter(Q(pk=night.plan.pk) | Q(parent=night.plan)).exclude(released_at=None).exists():
        night.plan = release_or_retime(night.plan, "the nightly job", night.replaces_id)
