"""Pins operations to the machines and times that they have in a plan. The plan's own rows do not change."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.times import from_unix
from mes.orders.models import Pallet
from mes.planning.inputs.pins import DroppedPin
from mes.planning.inputs.problem import PlantProblem
from mes.planning.models import Operation, Pin, Plan
from mes.planning.workbench.selection import refuse_if_begun
from mes.plant.models import Route


@writing()
def pin(plan: Plan, operations: Sequence[Operation], user: Any = None) -> None:
    """Pins the operations, replacing any pins that they had. Raises `RefusedError`."""
    plan.refuse_if_retired()
    if plan.is_what_if:
        raise RefusedError("Pins bind every later run, so they cannot be set in a what-if plan.")
    known = {each.pin.pk for each in pins_that_cannot_hold(plan.start)}
    of_orders = Pallet.objects.filter(order__in={each.order.order_id for each in operations})
    pallets: dict[tuple[int | None, int], Pallet] = {(pallet.order_id, pallet.number): pallet for pallet in of_orders}
    routes = Route.objects.in_bulk({each.plant_route_id for each in operations})
    refuse_if_begun(operations)
    pins = []
    for each in operations:
        pallet = pallets.get((each.order.order_id, each.pallet))
        if pallet is None or each.plant_route_id not in routes or each.machine.machine_id is None:
            raise RefusedError(f"The pallet, route or machine of {each.title} no longer exists.")
        where = {"route": routes[each.plant_route_id], "machine_id": each.machine.machine_id}
        pins.append(Pin(pallet=pallet, step=each.step, start=from_unix(each.start), pinned_by=user, **where))
    unpin(operations)
    Pin.objects.bulk_create(pins)
    for dropped in pins_that_cannot_hold(plan.start):
        if dropped.pin.pk not in known:
            raise RefusedError(str(dropped))


def unpin(operations: Sequence[Operation]) -> None:
    pallets = defaultdict(list)
    for each in operations:
        pallets[each.order.order_id, each.step].append(each.pallet)
    for (order, step), numbers in pallets.items():
        Pin.objects.filter(pallet__order=order, step=step, pallet__number__in=numbers).delete()


def pins_that_cannot_hold(start: datetime) -> list[DroppedPin]:
    """Returns the pins that a plan beginning at `start` would have to drop."""
    orders = set(Pin.objects.ahead().values_list("pallet__order__name", flat=True))
    if not orders:
        return []
    plant = PlantProblem(start, only=orders)
    plant.snapshot()
    return plant.dropped_pins
