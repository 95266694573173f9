"""Makes the route that holds a product's routing or an order's own operations, and keeps its name up to date."""

from django.db.models.signals import post_save
from django.dispatch import receiver

from mes.orders.models import Order
from mes.plant.models import Product, Route
from mes.plant.route_making import copy_steps, name_and_save, operations_to_copy


def own_route(owner: Product | Order) -> Route:
    """Returns the owner's route, and stores a new one if it has none."""
    link = {"product" if isinstance(owner, Product) else "order": owner}
    return Route.objects.filter(**link).first() or name_and_save(Route(**link), owner.name)


def give_operations(order: Order) -> Order | None:
    """Copies an earlier order's operations to a new order that has no other steps. Returns that order, if any."""
    if (source := operations_to_copy(order.product)) is None:
        return None
    copy_steps(source, own_route(order))
    return source.order


@receiver(post_save, sender=Order)
@receiver(post_save, sender=Product)
def _follow_name(instance: Product | Order, created: bool, update_fields: frozenset[str] | None, **_: object) -> None:
    if not created and (update_fields is None or "name" in update_fields):
        for route in Route.objects.filter(**{"product" if isinstance(instance, Product) else "order": instance}):
            name_and_save(route, instance.name)
