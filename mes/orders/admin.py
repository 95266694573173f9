from datetime import datetime

from django.contrib import admin
from django.db.models import Q
from django.urls import reverse
from django.utils.html import format_html

from mes.common.wording import counted
from mes.orders.forms import DueTimesForm
from mes.orders.models import Order
from mes.plant.admin_parts import ModelAdmin, amount, ending
from mes.plant.models import Route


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
        "parent",
    ]
    listed_if = {"parent": Q(parent__isnull=False)}
    list_select_related = ["product", "parent"]
    list_filter = [
        "status",
        "product__family",
        ("due", admin.EmptyFieldListFilter),
        ("deadline", admin.EmptyFieldListFilter),
    ]
    search_fields = ["name", "product__name", "customer"]
    autocomplete_fields = ["product", "parent"]
    readonly_fields = ["status", "accepted_shortfall", "split", "operations"]
    folded = {"Parent order, note and own operations": ["parent", "note", "operations"]}
    date_hierarchy = "due"

    @admin.display(description="earliest start", ordering="release")
    def earliest_start(self, order: Order) -> datetime | None:
        return order.release

    @admin.display(description="own operations", ordering="own_route")
    def operations(self, order: Order) -> str:
        if not order.pk:
            return "Save the order first, to give it operations of its own."
        if route := Route.objects.filter(order=order).first():
            return format_html(
                '<a href="{}">Edit its {}</a>', route.admin_url(), counted(route.steps.count(), "operation")
            )
        address = f"{reverse('admin:plant_route_add')}?order={order.pk}"
        return format_html('<a href="{}">Give it operations of its own</a>, in place of its product\'s route', address)

    @admin.display(description="pallets")
    def split(self, order: Order) -> str:
        if not order.pk or not order.quantity or not order.product_id:
            return "Made from the quantity when the order is saved."
        return counted(order.pallets.count(), "pallet")
