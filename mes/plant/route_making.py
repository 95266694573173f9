"""Names the route of a product or an order, and copies steps into it."""

from copy import copy

from mes.plant.models import Route

_PREFIX_LENGTH = 70  # of the owner's name, which no ending cuts into


def name_and_save(route: Route, owner: str) -> Route:
    """Names a route after its product or order, and stores it if that changes its name."""
    others = Route.objects.filter(name__startswith=owner[:_PREFIX_LENGTH]).exclude(pk=route.pk)
    former = route.name
    route.name_after(owner, set(others.values_list("name", flat=True)))
    if route.name != former:
        route.save()
    return route


def copy_steps(source: Route, target: Route) -> None:
    """Gives the target the source's steps, all of them open."""
    for step in map(copy, source.steps.all()):
        step.pk, step.route, step.is_done, step.done_at = None, target, False, None
        step.save(force_insert=True)
