from datetime import datetime

from django.contrib import admin

from mes.common.wording import counted
from mes.orders.forms import DueTimesForm
from mes.orders.models import Order
from mes.plant.admin_parts import ModelAdmin, amount, ending


@admin.register(Order)
class OrderAdmin(ModelAdmin):
    form = DueTimesForm
    list_display = [
        "name",
        "product",
        "quantity",
        ending("due", "due"),
        "earliest_start",
        ending("deadline", "deadline"),
        amount("weight"),
        "customer",
        "status",
    ]
    list_filter = [
        "status",
        "product__family",
        ("due", admin.EmptyFieldListFilter),
        ("deadline", admin.EmptyFieldListFilter),
    ]
    search_fields = ["name", "product__name", "customer"]
    autocomplete_fields = ["product"]
    readonly_fields = ["status", "accepted_shortfall", "split"]
    date_hierarchy = "due"

    @admin.display(description="earliest start", ordering="release")
    def earliest_start(self, order: Order) -> datetime | None:
        return order.release

    @admin.display(description="pallets")
    def split(self, order: Order) -> str:
        if not order.pk or not order.quantity or not order.product_id:
            return "Made from the quantity when the order is saved."
        return counted(order.pallets.count(), "pallet")
