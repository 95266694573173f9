"""Names pallets for people, in templates and in messages."""

from django import template

from mes.orders.models import Order

register = template.Library()


@register.filter
def is_whole_order(order: Order, number: int) -> bool:
    """Whether the pallet with this number stands for its order, because the product is not split into pallets."""
    return number == 1 and order.product.pallet_size is None


@register.filter
def pallet_name(order: Order, number: int) -> str:
    """Returns "order/number", or just the order's name if the pallet is the whole order."""
    return order.name if is_whole_order(order, number) else f"{order}/{number}"
