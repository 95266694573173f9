"""The admin console for bills of materials, stock and receipts."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from mes.materials.models import BillLine, Entered, Receipt, Stock, this_second
from mes.plant.admin_parts import ModelAdmin, amount


class EnteredAdmin(ModelAdmin):
    autocomplete_fields = ["product"]
    search_fields = ["product__name", "product__description"]
    ordering = ["product__name", "pk"]

    def save_model(self, request: HttpRequest, obj: Entered, form: Any, change: bool) -> None:
        if obj.renewed_by.intersection(form.changed_data):
            obj.entered_at = this_second()
        super().save_model(request, obj, form, change)


@admin.register(BillLine)
class BillLineAdmin(EnteredAdmin):
    list_display = ["product", "component", amount("quantity")]
    autocomplete_fields = ["product", "component"]
    search_fields = ["product__name", "component__name"]


@admin.register(Stock)
class StockAdmin(EnteredAdmin):
    list_display = ["product", amount("quantity"), "as_of", "entered_at"]


@admin.register(Receipt)
class ReceiptAdmin(EnteredAdmin):
    list_display = ["product", amount("quantity"), "date", "reference"]
    search_fields = [*EnteredAdmin.search_fields, "reference"]
    ordering = ["date", "pk"]
