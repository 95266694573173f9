from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from mes.common.wording import counted
from mes.planning.models import Pin, Plan
from mes.runs.models import Run, StoredProblem


def prune(days: int) -> list[str]:
    """Deletes drafts older than `days`, except the latest. Plans that were ever released stay.

    Also deletes old runs and problems that have no plan left, and the pins of work that has begun.
    """
    before, latest = timezone.now() - timedelta(days=days), Plan.objects.latest_real()
    drafts = Plan.objects.filter(status=Plan.Status.DRAFT, created_at__lt=before).exclude(pk=latest.pk if latest else 0)
    count = 0
    for pk in list(drafts.values_list("pk", flat=True)):
        with transaction.atomic():  # one at a time, so that the terminals never wait long
            count += drafts.select_for_update().filter(pk=pk).exists() and bool(drafts.filter(pk=pk).delete()[0])
    Run.objects.filter(plans=None, line_schedules=None, ended_at__lt=before).delete()
    StoredProblem.objects.filter(runs=None, created_at__lt=before).only("pk").delete()
    Pin.objects.exclude(pk__in=Pin.objects.ahead()).delete()
    return [f"Removed {counted(count, 'draft')} older than {counted(days, 'day')}."] if count else []
