"""Supposes a new order, and orders for the components that it is short of and that the plant makes."""

from dataclasses import dataclass, replace

from mes.common.quantities import MOST_UNITS, Quantity, as_quantity
from mes.common.refusal import RefusedError
from mes.common.wording import units
from mes.materials.allocation import MaterialNeed
from mes.orders.models import Order
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.what_if import Supposition
from mes.planning.models import Plan
from mes.planning.workbench.present import plant_now
from mes.plant.models import Product

_MOST_ORDERS = 500
_CUSTOMER = -1


@dataclass(frozen=True)
class Enquiry:
    """The `plant` with the supposed `orders` in it. The first is the one asked about, and each precedes its parts."""

    plant: PlantProblem
    orders: list[Order]
    needs: list[MaterialNeed]


def suppose(plan: Plan, product: Product, quantity: Quantity) -> Enquiry:
    """Adds the order, and then orders for what is missing, level by level. Raises `RefusedError`.

    They have no due time, so they come last for supply. Each has a negative id and is a part of the one that needs it,
    so that no real order takes its output. For the same reason the first has a parent that does not exist.
    """
    taken = set(Order.objects.filter(name__startswith="Enquiry").values_list("name", flat=True))
    names = (name for number in range(len(taken) + _MOST_ORDERS) if (name := f"Enquiry {number + 1}") not in taken)
    supposed: list[Supposition] = []
    wanted = [(product, quantity, _CUSTOMER)]
    while wanted:
        if len(supposed) + len(wanted) > _MOST_ORDERS:
            raise RefusedError(f"Its missing components would take more than {_MOST_ORDERS} orders to make.")
        level = [next(names) for _ in wanted]
        for name, (made, amount, parent) in zip(level, wanted, strict=True):
            if amount > MOST_UNITS or made.too_many_pallets(name, amount):
                raise RefusedError(f"It needs {units(amount, made.unit)} of {made}, which is too much for one order.")
            values = {"product": made.name, "quantity": str(amount), "id": -2 - len(supposed), "parent_id": parent}
            supposed.append(Supposition("", order=name, values=values))
        plant = plant_now(plan, supposing=supposed)
        wanted = [
            (need.component, need.short, need.order.pk)
            for need in plant.needs
            if need.short and need.order.name in level and plant.catalogue.is_made(need.component)
        ]
    enquiry = Enquiry(
        plant, [plant.orders[each.order] for each in supposed], [need for need in plant.needs if need.order.pk < 0]
    )
    if enquiry.orders[0].name in plant.left_out:
        raise RefusedError(_why_not(enquiry))
    return enquiry


def _why_not(enquiry: Enquiry) -> str:
    plant, product = enquiry.plant, enquiry.orders[0].product
    if not plant.catalogue.is_made(product):
        return plant.left_out[enquiry.orders[0].name].cause
    missing = [need for need in enquiry.needs if need.short and need.assumed_at is None]
    if missing:
        totals: dict[Product, MaterialNeed] = {}
        for need in missing:
            so_far = totals[need.component].short if need.component in totals else 0
            totals[need.component] = replace(need, short=as_quantity(so_far + need.short))
        shortages = ", ".join(need.shortage for need in totals.values())
        return f"It would be short of {shortages}. For a date, enter a receipt or lead days for what is missing."
    deepest = next(order for order in reversed(enquiry.orders) if order.name in plant.left_out)
    cause = plant.left_out[deepest.name].cause
    return cause if deepest is enquiry.orders[0] else f"Its component {deepest.product} cannot be made. {cause}"
