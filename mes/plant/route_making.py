"""Names the route of a product or an order, and copies steps into it."""

from copy import copy

from django.db.models import Count

from mes.plant.models import Product, Route, RouteStep

_PREFIX_LENGTH = 70  # of the owner's name, which no ending cuts into


def name_and_save(route: Route, owner: str) -> Route:
    """Names a route after its product or order, and stores it if that changes its name."""
    others = Route.objects.filter(name__startswith=owner[:_PREFIX_LENGTH]).exclude(pk=route.pk)
    former = route.name
    route.name_after(owner, set(others.values_list("name", flat=True)))
    if route.name != former:
        route.save()
    return route


def operations_to_copy(product: Product) -> Route | None:
    """Returns the own operations of an earlier order, for a new order of a product that has no routing or route.

    It takes the latest of those with the most steps, since exports often leave out the steps that are complete.
    """
    if RouteStep.objects.filter(route__product=product).exists() or product.routes.exists():
        return None
    routes = Route.objects.filter(order__product=product).alias(length=Count("steps")).filter(length__gt=0)
    return routes.order_by("length", "order_id").last()


def copy_steps(source: Route, target: Route) -> None:
    """Gives the target the source's steps, all of them open."""
    for step in map(copy, source.steps.all()):
        step.pk, step.route, step.is_done, step.done_at = None, target, False, None
        step.save(force_insert=True)
