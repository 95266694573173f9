"""Releases a draft, which makes it the plan that the floor works to."""

from datetime import datetime
from typing import Any

from django.db import IntegrityError
from django.utils import timezone

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.planning.models import Plan
from mes.planning.workbench.fit import misfits, retime


class MisfitError(RefusedError):
    """The draft no longer fits the orders, the plant or the reports."""

    def __init__(self, plan: Plan, reasons: list[str]) -> None:
        super().__init__(f"{plan} no longer fits. {' '.join(reasons)}")
        self.reasons = reasons


def release(plan: Plan, by: str, replaces: int | None, now: datetime | None = None) -> None:
    """Releases the draft, and supersedes the plan that was released before. Raises `RefusedError`.

    `replaces` is the id of the released plan that the caller last saw. If somebody else has released another since,
    this release is refused.
    """
    refuse_unless_releasable(plan, replaces)
    if reasons := misfits(plan, now):
        raise MisfitError(plan, reasons)
    try:
        with writing():
            plan.refuse_if_retired()
            superseded = Plan.objects.filter(pk=replaces or 0, status=Plan.Status.RELEASED).update(
                status=Plan.Status.SUPERSEDED
            )
            draft = Plan.objects.filter(pk=plan.pk, status=Plan.Status.DRAFT)
            if superseded != (replaces is not None) or not draft.update(
                status=Plan.Status.RELEASED, released_at=timezone.now(), released_by=by
            ):
                raise IntegrityError
    except IntegrityError:
        refuse_unless_releasable(plan, replaces)
        raise RefusedError(f"{plan} has just been discarded.") from None
    plan.refresh_from_db()


def release_or_retime(plan: Plan, by: str, replaces: int | None, now: datetime | None = None, user: Any = None) -> Plan:
    """Releases the plan, or a re-timed copy if it no longer fits, and returns the one released.

    This is for unattended runs, during which the floor has kept working.
    """
    now = now or timezone.now()  # the copy is checked for the moment for which it is made
    try:
        release(plan, by, replaces, now)
    except MisfitError:
        plan = retime(plan, user, now)
        release(plan, by, replaces, now)
    return plan


def refuse_unless_releasable(plan: Plan, replaces: int | None) -> None:
    plan.refuse_if_retired()
    if plan.is_what_if:
        raise RefusedError(f"{plan} is a what-if, so it cannot be released.")
    released = Plan.objects.released()
    if released and released.released_at and (released == plan or released.pk != replaces):
        fact = f"was released by {released.released_by} on {moment(released.released_at)}"
        raise RefusedError(
            f"{plan} {fact} already."
            if released == plan
            else f"{released} {fact}, just before you. {plan} is not released."
        )
    if plan.status != Plan.Status.DRAFT:
        raise RefusedError(f"{plan} has been superseded. Re-time it to get a draft of it.")
