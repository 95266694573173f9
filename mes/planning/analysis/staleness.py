"""What has changed since a plan read the data."""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import F, Q, Subquery

from mes.common.times import unix
from mes.floor.models import Downtime
from mes.orders.models import Order
from mes.planning.models import Plan
from mes.plant.models import PlantSettings
from mes.plant.models.base import Named, Tracked
from mes.runs.models import StoredProblem


@dataclass(frozen=True)
class Staleness:
    """`tables` are the plant's, and downtime."""

    orders: list[str]
    tables: list[str]

    def __bool__(self) -> bool:
        return bool(self.orders or self.tables)


def changes_since(plan: Plan) -> Staleness:
    if plan.is_retired:
        return Staleness([], [])
    read_at = Subquery(StoredProblem.objects.filter(pk=plan.run.problem_id or 0).values("created_at"))
    plant: list[Any] = [model for model in apps.get_app_config("plant").get_models() if issubclass(model, Tracked)]
    tables = [
        str(model._meta.verbose_name_plural)
        for model in (*plant, Downtime)
        if model is not PlantSettings and _has_changed(model, read_at)
    ]
    return Staleness(changed_orders(plan), tables)


def _has_changed(model: Any, since: Subquery) -> bool:
    """A new name is no change: it moves no work."""
    fields = [field.attname for field in model._meta.fields if field.name != "name"]
    versions = model.history.order_by("-history_id")
    later = versions.filter(history_date__gt=since)
    if not issubclass(model, Named) or later.exclude(history_type="~").exists():
        return later.exists()
    return any(
        versions.filter(id=row[0], pk__lt=pk).values_list(*fields).first() != tuple(row)
        for pk, *row in later.values_list("pk", *fields)
    )


def changed_orders(plan: Plan) -> list[str]:
    """The names of those added, edited, held, cancelled or deleted since. Renaming and closing do not count, nor what
    the run supposed or relaxed."""
    same, supposed = ("quantity", "weight", "release", "due", "deadline"), {each["order"] for each in plan.run.what_if}
    kept = plan.orders.exclude(order=None)
    planned = set(map(_to_the_second, kept.values_list("order__name", *same, "plant_product")))
    present = set(
        map(_to_the_second, Order.objects.filter(status=Order.Status.OPEN).values_list("name", *same, "product"))
    )
    passed_over = kept.filter(
        Q(order__status=Order.Status.CLOSED) | Q(is_relaxed=True, order__status=Order.Status.OPEN)
    )
    known = {*passed_over.values_list("order__name", flat=True), *plan.run.present_orders(supposed)}
    deleted = set(plan.orders.filter(order=None).values_list("name", flat=True)) - supposed
    return sorted({row[0] for row in planned ^ present} - known | deleted)


def renames_since(plan: Plan) -> list[str]:
    """As in "Saw (now Saw 1)", for the plan's machines and orders."""
    return [
        f"{old} (now {new})"
        for rows, name in ((plan.machines, "machine__name"), (plan.orders, "order__name"))
        for old, new in rows.exclude(name=F(name)).order_by("pk").values_list("name", name)
        if new
    ]


def _to_the_second(row: tuple) -> tuple:
    return (*row[:3], *(time and unix(time) for time in row[3:6]), *row[6:])
