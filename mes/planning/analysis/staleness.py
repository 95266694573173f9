"""What has changed since a plan read the data."""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import Q, Subquery

from mes.floor.models import Downtime
from mes.orders.models import Order
from mes.planning.models import Plan, StoredProblem
from mes.plant.models import PlantSettings
from mes.plant.models.base import Tracked
from mes.plant.working_time import unix


@dataclass(frozen=True)
class Changes:
    """`tables` are the plant's, and downtime."""

    orders: list[str]
    tables: list[str]

    def __bool__(self) -> bool:
        return bool(self.orders or self.tables)


def changes_since(plan: Plan) -> Changes:
    if plan.is_retired:
        return Changes([], [])
    read_at = Subquery(StoredProblem.objects.filter(pk=plan.run.problem_id or 0).values("created_at"))
    plant: list[Any] = [model for model in apps.get_app_config("plant").get_models() if issubclass(model, Tracked)]
    tables = [
        str(model._meta.verbose_name_plural)
        for model in (*plant, Downtime)
        if model is not PlantSettings and model.history.filter(history_date__gt=read_at).exists()
    ]
    return Changes(changed_orders(plan), tables)


def changed_orders(plan: Plan) -> list[str]:
    """The names of those added, edited, held, cancelled or deleted since. Closing does not count, nor what
    the run supposed or relaxed."""
    same = ("name", "quantity", "weight", "release", "due", "deadline")
    planned = set(map(_to_the_second, plan.orders.values_list(*same, "product")))
    present = set(
        map(_to_the_second, Order.objects.filter(status=Order.Status.OPEN).values_list(*same, "product__name"))
    )
    passed_over = plan.orders.filter(
        Q(order__status=Order.Status.CLOSED) | Q(is_relaxed=True, order__status=Order.Status.OPEN)
    )
    supposed = {*passed_over.values_list("name", flat=True), *(each["order"] for each in plan.run.what_if)}
    return sorted({row[0] for row in planned ^ present} - supposed)


def _to_the_second(row: tuple) -> tuple:
    return (*row[:3], *(time and unix(time) for time in row[3:6]), *row[6:])
