"""Finds the steps that a terminal offers: its queue in the released plan, a scanned pallet, and what is ready."""

from collections.abc import Collection

from django.db.models import BigIntegerField, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.planning.floor_link import PlannedNeeds, not_begun
from mes.planning.models import Operation, Plan
from mes.plant.models import Machine, ProductRoute, RouteStep
from mes.plant.models.routes import NO_STEP
from mes.terminals.tasks import Task, Tasks

_OPERATION_FIELDS = ("plan", "pallet", "step", "start", "setup_seconds", "plant_route", "load", "needs")


def queue_of(plan: Plan | None, machine: Machine, count: int, needs: PlannedNeeds | None = None) -> list[Task]:
    """Returns the machine's next `count` steps or, on a batch machine, the steps of so many loads.

    It is called after every tap, so it reads as little as it can.
    """
    if not plan:
        return []
    row = Subquery(plan.machines.filter(machine=machine).order_by().values("pk")[:1])
    ahead = not_begun(plan).filter(machine=row).annotate(plant_order=F("order__order")).order_by("start", "pk")
    ahead = ahead.only(*_OPERATION_FIELDS)
    operations = list(ahead.filter(load__in=_first_loads(ahead, count)) if machine.is_batch else ahead[:count])
    orders, numbers = {each.plant_order for each in operations}, {each.pallet for each in operations}
    pallets = Pallet.objects.filter(order__in=orders, number__in=numbers)
    routes = {each.plant_route_id for each in operations if each.plant_route_id}
    tasks = Tasks(machine, pallets, needs or PlannedNeeds([machine]), routes)
    return [
        tasks.at_step(pallet, each.step, each.plant_route_id, each)
        for each in operations
        if (pallet := tasks.pallets.get((each.plant_order, each.pallet)))  # an import may have just removed it
    ]


def next_step_here(pallet: Pallet, machine: Machine, needs: PlannedNeeds) -> Task:
    """Returns a scanned pallet's next step. Raises `RefusedError` if this machine cannot do it."""
    return Tasks(machine, Pallet.objects.filter(pk=pallet.pk), needs).next_here(pallet)


def being_set_up(reports: Collection[Report], machine: Machine, needs: PlannedNeeds) -> list[Task]:
    """Returns the steps of these reports, which have a setup and no start."""
    orders, numbers = {each.order_id for each in reports}, {each.pallet for each in reports}
    pallets = Pallet.objects.filter(order__in=orders, number__in=numbers)
    tasks = Tasks(machine, pallets, needs, {each.route_id for each in reports})
    return [
        tasks.at_step(pallet, each.step, each.route_id, tasks.released.get((each.order_id, each.pallet, each.step)))
        for each in reports
        if (pallet := tasks.pallets.get((each.order_id, each.pallet)))
    ]


def ready_for(machine: Machine, count: int, needs: PlannedNeeds) -> list[Task]:
    """Returns the steps that could start on the machine now, of the `count` most urgent pallets that wait for it."""
    begun = Report.objects.begun().filter(order=OuterRef("order"), pallet=OuterRef("number")).order_by("-step")
    steps = RouteStep.objects.order_by()
    followed = Coalesce(
        Subquery(begun.values("route")[:1]),
        Subquery(steps.filter(route__order=OuterRef("order")).values("route")[:1]),
        Subquery(steps.filter(route__product=OuterRef("order__product")).values("route")[:1]),
        output_field=BigIntegerField(),
    )
    last_step = Coalesce(Subquery(begun.values("step")[:1]), NO_STEP, output_field=BigIntegerField())
    sooner = steps.filter(
        route=OuterRef("route"),
        is_done=False,
        number__lt=OuterRef("number"),
        number__gt=OuterRef(OuterRef("last_step")),
    )
    next_here = steps.filter(~Exists(sooner), group=machine.group_id, is_done=False, number__gt=OuterRef("last_step"))
    shared = ProductRoute.objects.filter(product=OuterRef(OuterRef("order__product"))).values("route")
    waiting = (
        Pallet.objects.filter(through_at=None, order__status=Order.Status.OPEN)
        .alias(followed=followed, last_step=last_step)
        .filter(
            Exists(next_here.filter(route=OuterRef("followed")))
            | Q(Exists(next_here.filter(route__in=shared)), followed=None),
            ~Exists(begun.filter(end=None)),
        )
        .order_by(F("order__due").asc(nulls_last=True), "order", "number")
    )
    ids = list(waiting.values_list("pk", flat=True)[:count])
    found = Tasks(machine, Pallet.objects.filter(pk__in=ids), needs).all_next_here()
    return sorted((task for task in found if not task.obstacle), key=lambda task: ids.index(task.pallet.pk))


def _first_loads(ahead: QuerySet[Operation], count: int) -> list[int | None]:
    """Returns the numbers of the first loads. A plan numbers them in the order of their starts."""
    return list(ahead.exclude(load=None).order_by("load").values_list("load", flat=True).distinct()[:count])
