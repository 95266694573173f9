from typing import Any, Literal

from django.db.models import F, Q
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema

from mes.api.access import PLANNER
from mes.api.shapes import Id, Name, Number, Page, Paging, Time, answers
from mes.common.forms import first_error
from mes.common.levels import Levels
from mes.common.refusal import RefusedError
from mes.common.times import unix
from mes.planning import release
from mes.planning.analysis.uses import names_taken, resource_names, taking
from mes.planning.forms.what_if import DeliveryForm
from mes.planning.models import Plan
from mes.planning.workbench.delivery import Delivery, earliest_delivery
from mes.plant.models import Product
from mes.plating.models import LineSchedule
from scheduler import InputError

router = Router(tags=["Plans"])
PlanStatus = Literal["draft", "released", "superseded"]


class PlanSummary(Schema):
    id: int
    status: PlanStatus
    run: int = Field(alias="run_id")
    is_what_if: bool
    is_retired: bool = Field(description="Its plant has been replaced, so it can only be read.")
    start: Time
    end: Time
    created_at: Time
    released_at: Time | None
    released_by: str
    objectives: dict[str, float] = Field(alias="values", description="The value of each objective. Times are seconds.")
    notes: list[str]


class PlannedOperation(Schema):
    order: str = Field(alias="order_name")
    pallet: int
    product: str
    quantity: Number
    route: str
    step: int
    machine: str = Field(alias="machine_name")
    setup_start: Time
    start: Time
    end: Time
    resources: list[str] = Field(description="The crews and tools that it takes, for its setup or its processing.")
    load: int | None = Field(description="On a batch machine, the number that all operations of one load share.")
    description: str = Field(description="The step's.")
    product_description: str
    unit: str


class Level(Schema):
    start: Time
    amount: Number


class PlannedResource(Schema):
    resource: str = Field(alias="name")
    kind: Literal["crew", "tool"]
    available_seconds: int = Field(alias="open_seconds", description="Added up over its people or tools.")
    work_seconds: int = Field(description="Added up over its people or tools.")
    load: float = Field(description="The percentage of the available time that work takes.")
    capacity: list[Level] = Field(description="How many there are. Each amount holds until the next.")
    used: list[Level] = Field(description="How many are at work. Each amount holds until the next.")

    @staticmethod
    def resolve_capacity(row: Any) -> list[dict[str, Any]]:
        return _levels(row.capacity)

    @staticmethod
    def resolve_used(row: Any) -> list[dict[str, Any]]:
        return _levels(row.used)


def _levels(pairs: Levels[float]) -> list[dict[str, Any]]:
    return [{"start": start, "amount": amount} for start, amount in pairs]


class PlannedOrder(Schema):
    order: str = Field(alias="name")
    product: str
    quantity: Number
    due: Time | None
    start: Time | None
    end: Time | None
    lateness: int | None = Field(description="Seconds from the due time to the end; negative if early.")
    cause: str = Field(description="Why it is not planned.")
    product_description: str = Field(alias="description")
    unit: str
    waits_for: list[str] = Field(description="Its parts, and the orders that make its material.")
    material_available: Time | None = Field(alias="material_at", description="If it has to wait for bought material.")
    material: str = Field(description="Says which material that is.")


class ComponentToMake(Schema):
    product: str = Field(alias="product.name")
    quantity: Number
    start: Time
    end: Time


class AwaitedOrder(Schema):
    order: str
    product: str
    end: Time


class AwaitedMaterial(Schema):
    product: str = Field(alias="product.name")
    quantity: Number
    short: Number = Field(description="The part that has still to be bought, within the product's lead days.")
    available: Time


class DeliveryDate(Schema):
    end: Time
    slipped: list[str] = Field(description="The orders that would end later than planned, but still on time.")
    to_make: list[ComponentToMake] = Field(description="Orders for missing components, which the date counts on.")
    waits_for: list[AwaitedOrder] = Field(description="The open orders that make its material.")
    materials: list[AwaitedMaterial] = Field(description="The bought material that is not there yet.")


class HoistMove(Schema):
    load: str
    origin: str
    target: str
    start: Time
    end: Time


@router.get("/plans", response=answers(Page[PlanSummary]))
def list_plans(request: HttpRequest, paging: Query[Paging], status: PlanStatus | None = None) -> dict[str, Any]:
    """Lists plans, newest first. At most one is released. `status=draft` leaves out the drafts of a replaced plant."""
    plans = Plan.objects.of_this_plant() if status == "draft" else Plan.objects.all()
    return paging.of((plans.filter(status=status) if status else plans).select_related("run"))


@router.get("/plans/{int:id}", response=answers(PlanSummary))
def read_plan(request: HttpRequest, id: Id) -> Plan:
    return get_object_or_404(Plan, pk=id)


@router.get("/plans/{int:id}/operations", response=answers(Page[PlannedOperation]))
def list_operations(
    request: HttpRequest,
    id: Id,
    paging: Query[Paging],
    machine: Name | None = None,
    order: Name | None = None,
    resource: Name | None = None,
    load: Id | None = None,
) -> dict[str, Any]:
    """Lists the plan's operations by start time.

    `machine`, `order` and `resource` take a name as the plan has it or, failing that, the current name.
    """
    plan = get_object_or_404(Plan, pk=id)
    rows = plan.operations.order_by("start", "pk")
    for field, own, name in (("machine", plan.machines, machine), ("order", plan.orders, order)):
        if name is not None:
            rows = rows.filter(
                **{f"{field}__name" if own.filter(name=name).exists() else f"{field}__{field}__name": name}
            )
    if resource is not None:
        positions = plan.resources.values_list("position", flat=True)
        found = positions.filter(name=resource) or positions.filter(Q(crew__name=resource) | Q(tool__name=resource))
        rows = taking(rows, found[0]) if found else rows.none()
    if load is not None:
        rows = rows.filter(load=load)
    resources = resource_names(plan)

    def with_resources(operation: Any) -> Any:
        operation.resources = names_taken(operation.uses, resources)
        return operation

    names = {"order_name": F("order__name"), "product": F("order__product"), "machine_name": F("machine__name")}
    rows = rows.annotate(**names, product_description=F("order__description"), unit=F("order__unit"))
    return paging.of(rows, with_resources)


@router.get("/plans/{int:id}/resources", response=answers(Page[PlannedResource]))
def list_planned_resources(request: HttpRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    """Lists the plan's crews and then its tools, with their load from the plan's start to its end."""
    return paging.of(get_object_or_404(Plan, pk=id).resources.all())


@router.get("/plans/{int:id}/orders", response=answers(Page[PlannedOrder]))
def list_planned_orders(request: HttpRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of(get_object_or_404(Plan, pk=id).orders.defer("choices").order_by("name"))


@router.post("/plans/{int:id}/release", auth=PLANNER, response=answers(PlanSummary))
def release_plan(request: HttpRequest, id: Id, retime: bool = False, replaces: Id | None = None) -> Plan:
    """Releases the plan to the floor. Releasing the plan that is already released changes nothing.

    A plan that no longer fits the orders, the plant and the reports is refused. With `retime`, it is instead re-timed
    into a new plan, which is released and returned. With `replaces`, the request is refused unless that is still the id
    of the released plan.
    """
    plan, released = get_object_or_404(Plan, pk=id), Plan.objects.released()
    seen, by = replaces or (released.pk if released else None), request.user.get_username()
    if plan == released:
        return plan
    if retime:
        return release.release_or_retime(plan, by, seen, user=request.user)
    release.release(plan, by, seen)
    return plan


@router.get("/delivery-date", response=answers(DeliveryDate))
def ask_for_a_delivery_date(request: HttpRequest, product: Name, quantity: Number, plan: Id | None = None) -> Delivery:
    """Finds the earliest end for a new order that makes no planned order late, and no late one later.

    Nothing is stored. By default the order is fitted into the released plan or, if there is none, the latest. It
    is last in line for material. If bought material without lead days is missing, the request is refused.
    """
    form = DeliveryForm({"product": get_object_or_404(Product, name=product).name, "quantity": quantity}, by_name=True)
    if not form.is_valid():
        raise InputError(first_error(form))
    if (found := get_object_or_404(Plan, pk=plan) if plan else Plan.objects.current()) is None:
        raise RefusedError("There is no plan yet. Start a run first.")
    return earliest_delivery(found, **form.cleaned_data)


@router.get("/line-schedules/{int:id}/moves", response=answers(Page[HoistMove]))
def list_hoist_moves(request: HttpRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    """Lists the hoist's moves in the order in which it makes them."""
    found = get_object_or_404(LineSchedule, pk=id)
    zero = unix(found.run.start)
    items = [
        {
            "load": move.job,
            "origin": move.origin,
            "target": move.target,
            "start": zero + move.start,
            "end": zero + move.end,
        }
        for move in found.moves[paging.offset : paging.offset + paging.limit]
    ]
    return {"count": len(found.moves), "items": items}
