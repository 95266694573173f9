"""Admin pages for viewing and deleting the choices that the import page has remembered."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from mes.exchange.models import HeaderMeaning, SheetMeaning, ValueMeaning
from mes.plant.admin_parts import ForPlanners


class MeaningAdmin(ForPlanners, admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_add_permission


admin.site.register(SheetMeaning, MeaningAdmin, list_display=["sheet", "table"])
admin.site.register(HeaderMeaning, MeaningAdmin, list_display=["header", "table", "column"], list_filter=["table"])
admin.site.register(ValueMeaning, MeaningAdmin, list_display=["value", "table", "column", "meaning"])
