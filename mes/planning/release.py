from django.db import transaction

from mes.planning.models import Plan
from mes.planning.workbench.refusal import RefusedError


@transaction.atomic
def release(plan: Plan) -> None:
    """Make this the one released plan. Raises `RefusedError`."""
    if plan.is_what_if:
        raise RefusedError(f"{plan} supposes data that the plant does not have, so it cannot be released.")
    Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)
    plan.status = Plan.Status.RELEASED
    plan.save(update_fields=["status"])
