"""What a plan keeps of its orders and machines: the fields of their rows, with Unix times."""

from typing import Any

from mes.orders.models import Order
from mes.plant.catalogue import Catalogue, Fault
from mes.plant.models import Machine
from mes.plant.working_time import unix


def order_fields(order: Order, pallets: int, fault: Fault | None, is_relaxed: bool) -> dict[str, Any]:
    times = {name: (time := getattr(order, name)) and unix(time) for name in ("release", "due", "deadline")}
    return times | {
        "order_id": order.pk,
        "name": order.name,
        "product": order.product.name,
        "family": order.product.family.name if order.product.family else "",
        "customer": order.customer,
        "quantity": order.quantity,
        "pallets": pallets,
        "weight": str(order.weight),
        "is_relaxed": is_relaxed,
        "cause": fault.cause if fault else "",
        "fix": fault.fix if fault else "",
    }


def machine_fields(catalogue: Catalogue) -> list[dict[str, Any]]:
    return [
        {
            "machine_id": machine.pk,
            "name": machine.name,
            "group": machine.group.name,
            "shifts": [(each.days, str(each.start), str(each.end)) for each in catalogue.shifts_of(machine) or ()],
        }
        for machine in sorted(catalogue.machines.values(), key=Machine.in_process_order)
    ]
