"""Whether orders have changed since a plan read them."""

from mes.orders.models import Order
from mes.planning.models import Plan
from mes.plant.working_time import unix


def changed_orders(plan: Plan) -> list[str]:
    """The names of those added, edited, held, cancelled or deleted since. What the run only supposed does not count."""
    same = ("name", "quantity", "weight", "release", "due", "deadline")
    planned = set(map(_to_the_second, plan.orders.values_list(*same, "product")))
    present = set(
        map(_to_the_second, Order.objects.filter(status=Order.Status.OPEN).values_list(*same, "product__name"))
    )
    supposed = {*plan.run.relaxed_orders, *(each["order"] for each in plan.run.what_if)}
    return sorted({row[0] for row in planned ^ present} - supposed)


def _to_the_second(row: tuple) -> tuple:
    return (*row[:3], *(time and unix(time) for time in row[3:6]), *row[6:])
