"""What in the data would keep orders or machines out of a plan."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from mes.orders.models import Order
from mes.plant.catalogue import Catalogue, Fault
from mes.wording import counted

_ORDERS_NAMED = 3


@dataclass(frozen=True)
class Finding:
    cause: str
    effect: str
    fix: str


def check_data(start: datetime) -> list[Finding]:
    with transaction.atomic():
        catalogue = Catalogue(start)
        orders = list(Order.objects.values_list("name", "product", "release"))
    blocked = defaultdict(list)
    for name, product_id, release in orders:
        if isinstance(fault := catalogue.routes_for(catalogue.products[product_id], release), Fault):
            blocked[fault].append(name)
    findings = [
        Finding(fault.cause, f"{_some(names)} cannot be planned.", fault.fix) for fault, names in blocked.items()
    ]
    for machine in catalogue.machines.values():
        if machine in catalogue.never_working:
            why = f"its calendar {machine.calendar} has no open shift" if machine.calendar else "it is always closed"
            cause = f"Machine {machine} has no working time: {why}."
            findings.append(Finding(cause, "The machine is not used.", (machine.calendar or machine).admin_url()))
    for route in catalogue.routes.values():
        if (broken := catalogue.route_fault(route)) and broken not in blocked:
            findings.append(Finding(broken.cause, "The route is not used.", broken.fix))
    return findings


def _some(names: list[str]) -> str:
    rest = len(names) - _ORDERS_NAMED
    return ", ".join(names[:_ORDERS_NAMED]) + (f" and {counted(rest, 'more order')}" if rest > 0 else "")
