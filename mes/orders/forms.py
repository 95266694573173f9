from django import forms

from mes.forms import MomentField
from mes.orders.models import Order


class OrderForm(forms.ModelForm):
    class Meta:
        model = Order
        fields = ["name", "product", "quantity", "due", "release", "deadline", "weight", "customer"]
        labels = {"name": "Order"}
        error_messages = {"name": {"unique": "There is already an order of this name."}}
        field_classes = dict.fromkeys(["due", "release", "deadline"], MomentField)
