"""Checks routes and recipes, whose steps can only be validated together."""

from collections.abc import Iterable
from itertools import groupby

from django.db.models import Q

from mes.common.staging import Staging
from mes.exchange.outcome import ImportOutcome
from mes.exchange.storing.rows import TableStore
from mes.exchange.tables.steps import ORDER_OPERATIONS
from mes.plant import models
from mes.plant.models.routes import reports_under_way, route_faults, steps_in_use
from mes.plating.models.recipes import recipe_faults

_ROUTE_MODELS = (models.RouteStep, models.MachineGroup, models.TechnologyStep)


def check_routes(stores: Iterable[TableStore], staging: Staging, outcome: ImportOutcome) -> None:
    """Adds an error for each route that is broken by imported steps, groups or technology steps.

    An order's own operations have no rule that spans their steps, so they are not read.
    """
    stores = [each for each in stores if each.table.model in _ROUTE_MODELS and each.table.name != ORDER_OPERATIONS.name]
    if not (origins := {row: record for store in stores for row, record in store.origins if not record.is_implied}):
        return
    touched = (row for store in stores for row in (*store.added, *store.changed, *store.removed))
    changed = {row.route_id for row in touched if isinstance(row, models.RouteStep) and row.route_id > 0}
    found = models.RouteStep.objects.filter(Q(route__product=None, route__order=None) | Q(route__in=changed))
    stored = staging.load(found.select_related("route", "group__first_step", "group__last_step").order_by())
    added = (step for step in staging.added(models.RouteStep) if step.route.order_id is None)
    steps = sorted([*stored, *added], key=lambda step: (step.route.name, step.number))
    for route, own in groupby(steps, key=lambda step: step.route):
        own_steps, used = list(own), None
        title = f"Route {route}" if route.is_shared else f"The routing of {route.product}"
        if route.pk in changed:
            staging.watch(reports_under_way(route).values("step", "end"))
            used = steps_in_use(route)
        record = next((origins[step] for step in own_steps if step in origins), None)
        if used and record and (refusal := used.fault(own_steps)):
            outcome.errors.append(record.error("route" if route.is_shared else "product", f"{title}: {refusal}."))
        for step, field, fault in route_faults(route, own_steps):
            groups = [each.group for each in own_steps]
            suspects = [step, step.group, *groups, *(group.first_step for group in groups)]
            if culprit := next((row for row in suspects if row in origins), None):
                outcome.errors.append(
                    origins[culprit].error(field if culprit is step else "name", f"{title}: {fault}.")
                )


def check_recipes(store: TableStore, outcome: ImportOutcome) -> None:
    origins = dict(store.origins)
    for recipe, own in groupby(
        sorted(origins, key=lambda step: (step.recipe_id, step.number)), lambda step: step.recipe
    ):
        for step, field, fault in recipe_faults(list(own)):
            outcome.errors.append(origins[step].error(field, f"Recipe {recipe} cannot work: {fault}."))
