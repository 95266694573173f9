"""When the plant is replaced, its runs and plans become history: they can be read, and nothing else."""

from django.db import transaction
from django.utils import timezone

from mes.planning.models import Plan
from mes.runs import lifecycle
from mes.runs.models import Run


@transaction.atomic
def retire_plans() -> None:
    """Call it in the transaction that replaces the plant. Queued and running runs are cancelled."""
    lifecycle.end(Run.objects.filter(ended_at=None), Run.Status.CANCELLED, "The plant was replaced.")
    Run.objects.filter(retired_at=None).update(retired_at=timezone.now())
    Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)
