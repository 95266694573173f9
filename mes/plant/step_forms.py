"""A route's steps as the rows of a form, under the same rules as an import."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError

from mes.plant.admin_parts import RowsFormSet
from mes.plant.models import Need, Route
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

    def save_existing_objects(self, commit: bool = True) -> list[Any]:
        saved = super().save_existing_objects(commit)
        if commit and self.instance.product_id:
            renumbered = (
                form for form in self.kept_forms() if form in self.initial_forms and "number" in form.changed_data
            )
            _renumber_needs(self.instance, {form.initial["number"]: form.instance.number for form in renumbered})
        return saved


def _renumber_needs(routing: Route, numbers: Mapping[int, int]) -> None:
    """Makes the product's needs follow its steps to their new numbers.

    They keep the old numbers too while open orders have operations of their own, which are not renumbered.
    """
    stored = Need.objects.filter(product=routing.product_id)
    needs = list(stored.filter(step__in=numbers))
    if needs and not Route.objects.filter(order__product=routing.product_id, order__status="open").exists():
        stored.filter(step__in=numbers).delete()  # all at once, or two that swap numbers would collide
    for need in needs:
        same = {
            name: getattr(need, name) for name in ("group", "machine", "crew", "tool", "skill", "during", "product")
        }
        Need.objects.get_or_create(**same, step=numbers[need.step or 0], defaults={"amount": need.amount})
