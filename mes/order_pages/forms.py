from mes.common.forms import DateTimePickerField
from mes.orders.forms import DueTimesForm
from mes.orders.models import Order


class OrderForm(DueTimesForm):
    class Meta:
        model = Order
        fields = ["name", "product", "quantity", "due", "release", "deadline", "weight", "customer"]
        labels = {"name": "Order"}
        error_messages = {"name": {"unique": "There is already an order of this name."}}
        field_classes = dict.fromkeys(["due", "release", "deadline"], DateTimePickerField)
