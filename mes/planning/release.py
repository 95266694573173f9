from django.db import transaction

from mes.planning.models import Plan


@transaction.atomic
def release(plan: Plan) -> None:
    """Make this the one released plan."""
    Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)
    plan.status = Plan.Status.RELEASED
    plan.save(update_fields=["status"])
