"""The fields that a plan copies from its orders, steps, machines, crews and tools. Times are Unix times."""

from typing import NamedTuple, NotRequired

from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from mes.common.quantities import Quantity
from mes.common.times import unix
from mes.orders.models import Order
from mes.planning.inputs.waiting import Waiting
from mes.plant.catalogue import Catalogue, Fault
from mes.plant.models import Machine


class StepLabel(NamedTuple):
    """What the plant calls a step of one of the problem's routes."""

    number: int
    description: str = ""


class OrderFields(TypedDict):
    """The fields of a `PlannedOrder`. An order that exists only in a what-if has no `order_id`."""

    release: int | None
    due: int | None
    deadline: int | None
    order_id: int | None
    name: str
    product: str
    plant_product_id: NotRequired[int | None]
    family: str
    customer: str
    quantity: Quantity
    pallets: int
    weight: str
    is_relaxed: bool
    cause: str
    fix: str
    description: NotRequired[str]
    unit: NotRequired[str]
    waits_for: NotRequired[list[str]]
    material_at: NotRequired[int | None]
    material: NotRequired[str]


class MachineFields(TypedDict):
    machine_id: int
    name: str
    group: str
    shifts: list[tuple[str, str, str]]
    kind: NotRequired[str]
    capacity: NotRequired[Quantity | None]


class ResourceFields(TypedDict):
    name: str
    crew_id: int | None
    tool_id: int | None


def order_fields(order: Order, pallets: int, fault: Fault | None, is_relaxed: bool, waiting: Waiting) -> OrderFields:
    release, due, deadline = (unix(time) if time else None for time in (order.release, order.due, order.deadline))
    return {
        "release": release,
        "due": due,
        "deadline": deadline,
        "order_id": order.pk,
        "name": order.name,
        "product": order.product.name,
        "plant_product_id": order.product.pk,
        "family": order.product.family.name if order.product.family else "",
        "customer": order.customer,
        "quantity": order.quantity,
        "pallets": pallets,
        "weight": str(order.weight),
        "is_relaxed": is_relaxed,
        "cause": fault.cause if fault else "",
        "fix": fault.fix if fault else "",
        "description": order.product.description,
        "unit": order.product.unit,
        "waits_for": waiting.orders,
        "material_at": unix(waiting.material_at) if waiting.material_at else None,
        "material": waiting.material,
    }


def machine_fields(catalogue: Catalogue) -> list[MachineFields]:
    return [
        {
            "machine_id": machine.pk,
            "name": machine.name,
            "group": machine.group.name,
            "shifts": [(each.days, str(each.start), str(each.end)) for each in catalogue.shifts_of(machine) or ()],
            "kind": str(machine.kind),
            "capacity": machine.capacity if machine.is_batch else None,
        }
        for machine in sorted(catalogue.machines.values(), key=Machine.in_process_order)
    ]
