"""Finds what has changed in the data since a plan was made."""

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
    """The names of the changed orders, and of the changed tables of master data and downtime."""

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
    """Tells whether a row of the model has changed since then. A rename does not count, since it moves no work."""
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
    """Returns the names of the orders added, edited, held, cancelled or deleted since the plan was made.

    Renaming or closing an order does not count. Nor does a difference that comes from the run's what-if changes or
    relaxed deadlines.
    """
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
    """Lists the plan's machines and orders that have been renamed, as in "Saw (now Saw 1)"."""
    return [
        f"{old} (now {new})"
        for rows, name in ((plan.machines, "machine__name"), (plan.orders, "order__name"))
        for old, new in rows.exclude(name=F(name)).order_by("pk").values_list("name", name)
        if new
    ]


def _to_the_second(row: tuple) -> tuple:
    return (*row[:3], *(time and unix(time) for time in row[3:6]), *row[6:])
