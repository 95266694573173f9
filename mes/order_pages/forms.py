from typing import Any

from django import forms

from mes.common.forms import DateTimePickerField, whole_number
from mes.orders.forms import DueTimesForm
from mes.orders.models import Order


class _NameInput(forms.TextInput):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return data.get(name, "").strip()


class OrderForm(DueTimesForm):
    """An order's fields. The parent is typed by name, since there may be thousands to choose from."""

    parent = forms.ModelChoiceField(
        Order.objects.all(),
        label="Parent order",
        required=False,
        to_field_name="name",
        widget=_NameInput,
        help_text="If this order is a part of another, that one's name. It starts only when this one has ended.",
        error_messages={"invalid_choice": "There is no order of that name."},
    )

    class Meta:
        model = Order
        fields = ["name", "product", "quantity", "due", "release", "deadline", "weight", "customer", "parent", "note"]
        widgets = {"note": forms.Textarea({"rows": 2})}
        labels = {"name": "Order"}
        error_messages = {"name": {"unique": "There is already an order of this name."}}
        field_classes = dict.fromkeys(["due", "release", "deadline"], DateTimePickerField)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        """Shows the initial parent by its name. A query string may give its id instead, as it does the product's."""
        super().__init__(*arguments, **options)
        if pk := whole_number(str(self.initial.get("parent"))):
            self.initial["parent"] = Order.objects.filter(pk=pk).first() or self.initial["parent"]
