"""Finds what has changed in the data since a plan was made."""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import F, Min, Q, QuerySet, Subquery

from mes.common.times import unix
from mes.floor.models import Downtime
from mes.materials.models import BillLine, Receipt, Stock
from mes.orders.models import Order
from mes.planning.models import Plan
from mes.plant.models import PlantSettings, Product, Route, RouteStep
from mes.plant.models.base import Tracked
from mes.runs.models import StoredProblem

_MOVE_NO_WORK = {"name", "description", "unit", "reference", "is_stand_in", "done_at"}
_Version = dict[str, Any]


@dataclass(frozen=True)
class Staleness:
    """The names of the changed orders, and of the changed tables of master data, materials and downtime."""

    orders: list[str]
    tables: list[str]

    def __bool__(self) -> bool:
        return bool(self.orders or self.tables)


def changes_since(plan: Plan) -> Staleness:
    if plan.is_retired:
        return Staleness([], [])
    plant: list[Any] = [model for model in apps.get_app_config("plant").get_models() if issubclass(model, Tracked)]
    tables = [
        str(model._meta.verbose_name_plural)
        for model in (*plant, BillLine, Stock, Receipt, Downtime)
        if model is not PlantSettings and _has_changed(model, plan)
    ]
    return Staleness(changed_orders(plan), tables)


def changed_orders(plan: Plan) -> list[str]:
    """Returns the names of the orders added, edited, held, cancelled or deleted since the plan was made.

    A change of parent or of an order's own operations counts. Renaming or closing an order does not, nor does a
    difference that comes from the run's what-if changes or relaxed deadlines.
    """
    same, supposed = ("quantity", "weight", "release", "due", "deadline"), {each["order"] for each in plan.run.what_if}
    kept, open_orders = plan.orders.exclude(order=None), Order.objects.filter(status=Order.Status.OPEN)
    planned = set(map(_to_the_second, kept.values_list("order__name", *same, "plant_product")))
    present = set(map(_to_the_second, open_orders.values_list("name", *same, "product")))
    passed_over = kept.filter(
        Q(order__status=Order.Status.CLOSED) | Q(is_relaxed=True, order__status=Order.Status.OPEN)
    )
    known = {*passed_over.values_list("order__name", flat=True), *plan.run.present_orders(supposed)}
    deleted = set(plan.orders.filter(order=None).values_list("name", flat=True)) - supposed
    reworked = open_orders.filter(pk__in={*_with_another_parent(plan), *_with_other_operations(plan)})
    return sorted({row[0] for row in planned ^ present} - known | deleted | {*reworked.values_list("name", flat=True)})


def renames_since(plan: Plan) -> list[str]:
    """Lists the plan's machines and orders that have been renamed, as in "Saw (now Saw 1)"."""
    return [
        f"{old} (now {new})"
        for rows, name in ((plan.machines, "machine__name"), (plan.orders, "order__name"))
        for old, new in rows.exclude(name=F(name)).order_by("pk").values_list("name", name)
        if new
    ]


def _has_changed(model: Any, plan: Plan) -> bool:
    """Tells whether a row of the model has changed in a way that may move work.

    What comes with a new order does not count: its own operations, and a product that is new too.
    """
    later = _later_versions(model, plan)
    if not later.exists():
        return False
    if model is Route:
        later = later.filter(order=None)
    elif model is RouteStep:
        later = later.exclude(route__in=_versions(Route).exclude(order=None).values("id"))
    elif model is Product:
        later = later.exclude(id__in=later.filter(history_type="+").values("id"))
    if later.exclude(history_type="~").exists():
        return True
    before, after = _before_and_after(model, later, plan)
    return before != after


def _with_another_parent(plan: Plan) -> list[int]:
    before, after = _before_and_after(Order, _later_versions(Order, plan), plan, ["parent_id"])
    return [pk for pk, version in after.items() if version != before.get(pk, version)]


def _with_other_operations(plan: Plan) -> set[int]:
    """Returns the ids of the orders whose own operations have changed.

    Progress does not count: a step that is complete now, or one that is gone from before all that are open.
    """
    routes = _later_versions(Route, plan).exclude(order=None).exclude(history_type="~")
    changed = set(routes.values_list("order", flat=True))
    own = Route.objects.filter(order__status=Order.Status.OPEN)
    later = _later_versions(RouteStep, plan).filter(route__in=own)
    before, after = (
        {(step["route_id"], step["number"]): step | {"id": None} for step in steps.values()}
        for steps in _before_and_after(RouteStep, later, plan)
    )
    if not before and not after:
        return changed
    touched = own.filter(pk__in=later.values("route")).order_by()
    first_open = Min("steps__number", filter=Q(steps__is_done=False))
    owners = {pk: rest for pk, *rest in touched.annotate(first=first_open).values_list("pk", "order", "first")}
    for route, number in before.keys() | after.keys():
        old, new, (order, first) = before.get((route, number)), after.get((route, number)), owners.get(route, (0, None))
        if new:
            is_changed = not new["is_done"] and new != old
        else:
            is_changed = bool(old and not old["is_done"] and first is not None and number > first)
        if is_changed:
            changed.add(order)
    return changed


def _versions(model: Any) -> QuerySet:
    return model.history.order_by()


def _later_versions(model: Any, plan: Plan) -> QuerySet:
    return _versions(model).filter(history_date__gt=_read_at(plan))


def _read_at(plan: Plan) -> Subquery:
    return Subquery(StoredProblem.objects.filter(pk=plan.run.problem_id or 0).values("created_at"))


def _before_and_after(
    model: Any, later: QuerySet, plan: Plan, fields: list[str] | None = None
) -> tuple[dict[int, _Version], dict[int, _Version]]:
    """Returns the rows that have `later` versions, by id: as the plan's run read them, and as they are now.

    Each has these `fields`, by default all that may move work.
    """
    fields = fields or [field.attname for field in model._meta.fields if field.name not in _MOVE_NO_WORK]
    earlier = _versions(model).filter(id__in=later.values("id"), history_date__lte=_read_at(plan))

    def newest(versions: QuerySet) -> dict[int, _Version]:
        rows = {row[0]: row for row in versions.order_by("history_id").values_list("id", "history_type", *fields)}
        return {pk: dict(zip(fields, cells, strict=True)) for pk, kind, *cells in rows.values() if kind != "-"}

    return newest(earlier), newest(later)


def _to_the_second(row: tuple) -> tuple:
    return (*row[:3], *(time and unix(time) for time in row[3:6]), *row[6:])
