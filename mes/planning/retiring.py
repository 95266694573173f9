"""Makes a plant's runs and plans read-only when the plant is replaced."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from mes.planning.models import Plan
from mes.runs import lifecycle
from mes.runs.models import Run


@transaction.atomic
def retire_plans() -> None:
    """Retires every run, and cancels those still queued or running.

    Call it in the transaction that replaces the plant.
    """
    lifecycle.end(Run.objects.filter(ended_at=None), Run.Status.CANCELLED, "The plant was replaced.")
    retire_runs(Run.objects.all())
    Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)


def retire_runs(runs: QuerySet[Run]) -> None:
    runs.filter(retired_at=None).update(retired_at=timezone.now())
