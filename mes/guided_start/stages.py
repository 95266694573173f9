"""The pages of the guided start, in order, and how far a plant has got through them."""

from dataclasses import dataclass

from mes.orders.models import Order
from mes.planning.models import Plan
from mes.plant.models import Calendar, Machine, Route


@dataclass(frozen=True)
class Stage:
    title: str
    page: str
    is_done: bool


def stages() -> list[Stage]:
    has_machines = Machine.objects.exists()
    return [
        Stage("Working hours", "start-hours", has_machines or Calendar.objects.exists()),
        Stage("Machines", "start-machines", has_machines),
        Stage("Product", "start-product", Route.objects.exists()),
        Stage("Order", "start-order", Order.objects.filter(status=Order.Status.OPEN).exists()),
        Stage("Plan", "start-plan", Plan.objects.of_this_plant().exists()),
    ]


def next_page() -> str:
    """Returns the name of the first page that has something left to enter, or else of the last."""
    return next((stage.page for stage in stages() if not stage.is_done), "start-plan")
