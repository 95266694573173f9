"""Makes the order that covers a shortage."""

from itertools import count

from django.core.exceptions import ValidationError

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.wording import counted, some
from mes.materials.outlook import Outlook, Shortage
from mes.orders.models import Order
from mes.orders.own_routes import give_operations
from mes.plant.models import Product
from mes.plant.models.base import NAME_LENGTH

_ROOM_FOR_A_NUMBER = 10


@writing()
def make_missing_order(component: Product, user_id: int | None = None) -> Order | None:
    """Makes an order for what a made component is short of. Returns None if nothing is, as after a second click.

    With `user_id`, it covers only that order's shortage, and becomes a part of it so that no other takes its output.
    """
    Product.objects.select_for_update(no_key=True).filter(pk=component.pk).first()  # a second click waits here
    whole = Outlook().shortage_of(component)
    needs = [need for need in whole.needs if user_id in (None, need.order.pk)]
    if not needs:
        return None
    if not whole.is_made:
        raise RefusedError(f"{component} has no routing, route or operations, so it is bought. Enter a receipt for it.")
    shortage, users = Shortage(component, needs, is_made=True), [need.order.name for need in needs]
    order = Order(
        name=_unused_name(f"{component} for {users[0] if len(users) == 1 else counted(len(users), 'order')}"),
        product=component,
        quantity=shortage.quantity,
        due=shortage.needed_by,
        parent_id=user_id,
        note=f"Covers the shortage of {some(users, 'order')}.",
    )
    try:
        order.full_clean()
    except ValidationError as error:
        raise RefusedError(f"No order for {component} was made. {' '.join(error.messages)}") from error
    order._change_reason = "Made to cover a shortage"
    order.save()
    give_operations(order)
    return order


def _unused_name(wanted: str) -> str:
    stem = wanted[: NAME_LENGTH - _ROOM_FOR_A_NUMBER].rstrip()
    taken = set(Order.objects.filter(name__startswith=stem).values_list("name", flat=True))
    return next(name for number in count(1) if (name := stem + f" ({number})" * (number > 1)) not in taken)
