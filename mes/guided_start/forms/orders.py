from datetime import datetime, time, timedelta
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef

from mes.common.forms import validate_year
from mes.common.times import when
from mes.orders.models import Order
from mes.plant.models import Product, ProductRoute, Route


class FirstOrderForm(forms.ModelForm):
    due = forms.DateField(
        label="Due date",
        required=False,
        validators=[validate_year],
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        input_formats=["%Y-%m-%d"],
        help_text="Optional. It is due at the end of that day.",
    )

    class Meta:
        model = Order
        fields = ["name", "product", "quantity", "due"]
        labels = {"name": "Order"}
        error_messages = {"name": {"unique": "There is already an order of this name."}}

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        routing, shared = (model.objects.filter(product=OuterRef("pk")) for model in (Route, ProductRoute))
        self.products = Product.objects.filter(Exists(routing) | Exists(shared))
        choice: Any = self.fields["product"]
        choice.empty_label, choice.queryset = None, self.products
        if not self.is_bound:
            self.initial = {"name": _free_name(), "product": self.products.order_by("pk").last()}
            self.fields["quantity"].widget.attrs["autofocus"] = True

    def clean_due(self) -> datetime | None:
        day = self.cleaned_data["due"]
        return day and when(day + timedelta(days=1), time())


def _free_name() -> str:
    number = Order.objects.count() + 1
    while Order.objects.filter(name=f"WO-{number}").exists():
        number += 1
    return f"WO-{number}"
