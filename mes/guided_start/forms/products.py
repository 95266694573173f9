from typing import Any

from django import forms

from mes.guided_start.forms.rows import Row
from mes.plant.models import MachineGroup, Product, Route, RouteStep
from mes.plant.step_forms import RouteStepFormSet

_FIRST_NUMBERS = (10, 20, 30)


class ProductForm(forms.ModelForm):
    class Meta:
        model = Product
        fields = ["name", "description", "unit", "pallet_size"]
        labels = {"name": "Product"}
        help_texts = {
            "name": "Its name or part number.",
            "description": "Optional.",
            "unit": "Optional, such as kg or m.",
            "pallet_size": "Optional: the units that move on together. If empty, a whole order does.",
        }
        error_messages = {"name": {"unique": "There is already a product of this name."}}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["name"].widget.attrs["autofocus"] = not (self.is_bound or self.instance.pk)


class StepForm(Row, forms.ModelForm):
    prefilled = ("number",)

    class Meta:
        model = RouteStep
        fields = [
            "number",
            "group",
            "description",
            "setup_minutes",
            "minutes_per_unit",
            "fixed_minutes",
            "units_per_hour",
            "setting",
            "min_wait_minutes",
            "max_wait_minutes",
            "is_unbroken",
        ]
        labels = {"group": "Work centre"}
        error_messages = {
            "number": {"required": "Give the step a number."},
            "group": {"required": "Choose a work centre."},
        }

    def __init__(self, *arguments: Any, groups: list[tuple[Any, str]], rated: set[int], **options: Any) -> None:
        """`rated` are the ids of the groups in which a machine has a rate for the product."""
        super().__init__(*arguments, **options)
        self.fields["group"].choices, self._rated = groups, rated  # type: ignore[attr-defined]
        for field in self.fields.values():
            field.help_text = ""

    def clean(self) -> None:
        super().clean()
        times = ("setup_minutes", "minutes_per_unit", "fixed_minutes", "units_per_hour")
        if self.errors or not self.has_changed() or self.cleaned_data["group"].pk in self._rated:
            return
        if all(self.cleaned_data[name] is None for name in times):
            self.add_error("minutes_per_unit", "Give the minutes per unit or fixed minutes.")


class _Steps(RouteStepFormSet):
    folded = ("units_per_hour", "setting", "min_wait_minutes", "max_wait_minutes", "is_unbroken")


_StepRows: Any = forms.inlineformset_factory(Route, RouteStep, StepForm, _Steps)


def step_rows(data: Any, product: Product) -> RouteStepFormSet:
    """Returns the rows of the product's routing, or numbered empty ones if it has none."""
    route = (product.pk and Route.objects.filter(product=product).first()) or Route(product_id=product.pk or 0)
    numbers = () if route.pk and route.steps.exists() else _FIRST_NUMBERS
    shared = {
        "groups": [("", "Choose"), *MachineGroup.objects.order_by("name").values_list("pk", "name")],
        "rated": set(product.rates.values_list("machine__group", flat=True)) if product.pk else set(),
    }
    return _StepRows(data, instance=route, initial=[{"number": number} for number in numbers], form_kwargs=shared)
