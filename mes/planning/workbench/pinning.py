"""Pins operations to the machines and times that they have in a plan. The plan's own rows do not change."""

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
    """Pins one step of some pallets of one order, replacing any pins that they had. Raises `RefusedError`."""
    plan.refuse_if_retired()
    if plan.is_what_if:
        raise RefusedError("Pins bind every later run, so they cannot be set in a what-if plan.")
    known = {each.pin.pk for each in pins_that_cannot_hold(plan.start)}
    pallets = {pallet.number: pallet for pallet in Pallet.objects.filter(order=operations[0].order.order_id)}
    routes = Route.objects.in_bulk({each.plant_route_id for each in operations})
    refuse_if_begun(operations)
    pins = []
    for each in operations:
        if each.pallet not in pallets or each.plant_route_id not in routes or each.machine.machine_id is None:
            raise RefusedError(f"The pallet, route or machine of {each.title} no longer exists.")
        where = {"route": routes[each.plant_route_id], "machine_id": each.machine.machine_id}
        pins.append(
            Pin(pallet=pallets[each.pallet], step=each.step, start=from_unix(each.start), pinned_by=user, **where)
        )
    Pin.objects.filter(pallet__in=[each.pallet for each in pins], step=operations[0].step).delete()
    Pin.objects.bulk_create(pins)
    for dropped in pins_that_cannot_hold(plan.start):
        if dropped.pin.pk not in known:
            raise RefusedError(str(dropped))


def unpin(operations: Sequence[Operation]) -> None:
    """Removes the pins of these operations, which must be one step of one order."""
    own = Pin.objects.filter(pallet__order=operations[0].order.order_id, step=operations[0].step)
    own.filter(pallet__number__in=[each.pallet for each in operations]).delete()


def pins_that_cannot_hold(start: datetime) -> list[DroppedPin]:
    """Returns the pins that a plan beginning at `start` would have to drop."""
    orders = set(Pin.objects.ahead().values_list("pallet__order__name", flat=True))
    if not orders:
        return []
    plant = PlantProblem(start, only=orders)
    plant.snapshot()
    return plant.dropped_pins
