"""Finds a plan's operations: by key, by lot or load, and those that are pinned or held back."""

from collections.abc import Sequence

from django.db.models import Max, Min, QuerySet

from mes.common.forms import whole_number
from mes.common.refusal import RefusedError
from mes.common.times import unix
from mes.floor.models import Report
from mes.planning.inputs.snapshot import job_name
from mes.planning.models import Operation, Pin, Plan
from mes.plant.models import RouteStep
from mes.plant.models.routes import NO_STEP


def find_operation(plan: Plan, key: str) -> Operation | None:
    """Returns the operation with this key, "order/pallet/step", or None."""
    order, *numbers = key.rsplit("/", 2)
    if len(numbers) != 2 or any(whole_number(each, most_digits=10) is None for each in numbers) or "\0" in order:
        return None
    found = plan.operations.filter(order__name=order, order__plan=plan, pallet=numbers[0], step=numbers[1])
    return found.select_related("order", "machine").first()


def lot_of(operation: Operation) -> QuerySet[Operation]:
    """Returns the operation's lot: the unbroken run of its order's pallets that do the same step on its machine.

    On an unlimited machine no other work can break the run. On a batch machine the lot ends with the load.
    """
    queue = Operation.objects.filter(machine=operation.machine, load=operation.load)
    same = {"order": operation.order, "step": operation.step}
    others = queue.none() if operation.machine.is_unlimited else queue.exclude(**same)
    before = others.filter(start__lt=operation.start).aggregate(time=Max("start"))["time"]
    after = others.filter(start__gt=operation.start).aggregate(time=Min("start"))["time"]
    lot = queue.filter(start__gt=-(2**62) if before is None else before, start__lt=2**62 if after is None else after)
    return lot.filter(**same).select_related("order", "machine").order_by("start", "pallet")


def load_of(operation: Operation) -> QuerySet[Operation]:
    """Returns the members of the operation's load, of any order and step. Off a batch machine, only the operation."""
    same = {"pk": operation.pk} if operation.load is None else {"machine": operation.machine, "load": operation.load}
    return Operation.objects.filter(**same).select_related("order", "machine").order_by("order__name", "pallet")


def refuse_if_begun(operations: Sequence[Operation]) -> None:
    """Raises `RefusedError` if the floor has begun or passed any of these operations."""
    if why := why_begun(operations):
        raise RefusedError(why)


def why_begun(operations: Sequence[Operation]) -> str:
    """Names the first of the operations that the floor has begun or passed. Empty if there is none."""
    reports = Report.objects.begun().filter(order__in={each.order.order_id for each in operations})
    rows = reports.order_by().values_list("order", "pallet").annotate(Max("step"))
    reached = {(order, pallet): step for order, pallet, step in rows}
    complete = RouteStep.objects.filter(route__in={each.plant_route_id for each in operations}, is_done=True)
    done = set(complete.values_list("route", "number"))
    for each in operations:
        if each.step <= reached.get((each.order.order_id, each.pallet), NO_STEP):
            return f"The floor has begun {each.title}."
        if (each.plant_route_id, each.step) in done:
            return f"The floor has completed {each.title}."
    return ""


def pins_kept_by(plan: Plan) -> dict[int, Pin]:
    """Returns the current pins that the plan satisfies, by the id of the pinned operation."""
    pins = {
        (pin.pallet.order_id, pin.pallet.number, pin.step, pin.route_id, pin.machine_id, unix(pin.start)): pin
        for pin in Pin.objects.select_related("pallet__order", "route", "machine")
    }
    if not pins:
        return {}
    rows = plan.operations.filter(order__order__in=Pin.objects.values("pallet__order"))
    fields = ("order__order", "pallet", "step", "plant_route", "machine__machine", "start")
    return {row[0]: pins[row[1:]] for row in rows.values_list("pk", *fields) if row[1:] in pins}


def held_back(plan: Plan) -> dict[tuple[str, int], str]:
    """Returns the moved and frozen operations, which re-timing must not start earlier.

    Each key is the plan's pallet name and the step, and each value an `Operation.Hold`.
    """
    rows = plan.operations.filter(hold__in=[Operation.Hold.MOVED, Operation.Hold.FROZEN])
    fields = ("order__name", "pallet", "step", "hold")
    return {(job_name(order, pallet), step): hold for order, pallet, step, hold in rows.values_list(*fields)}
