"""A route's steps as the rows of a form, under the same rules as an import."""

from typing import Any

from django.core.exceptions import ValidationError

from mes.plant.admin_parts import RowsFormSet
from mes.plant.models.routes import route_faults, steps_in_use


class RouteStepFormSet(RowsFormSet):
    """Has a new row for each entry in `initial`."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.extra = len(options.get("initial") or ())

    def clean(self) -> None:
        if {form.instance.pk for form in self.initial_forms} != {step.pk for step in self.get_queryset()}:
            raise ValidationError("Steps were added or removed since this page was opened. Open it again to see them.")
        super().clean()
        if any(self.errors):
            return
        route = self.instance
        steps = sorted((form.instance for form in self.kept_forms()), key=lambda step: step.number)
        if not steps:
            raise ValidationError("A route needs at least one step." if route.is_shared else "Give at least one step.")
        if faults := list(route_faults(route, steps)):
            raise ValidationError([f"Step {step.number}: {fault}." for step, _, fault in faults])
        if route.pk and (in_use := steps_in_use(route)) and (refusal := in_use.fault(steps)):
            raise ValidationError(f"{f'Route {route}' if route.is_shared else route.product}: {refusal}.")
