"""Searching the lists of a plan's rows, and the order book."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet

from mes.orders.models import Order
from mes.orders.shortfalls import unaccepted_short_orders
from mes.planning.models import Plan
from mes.plant.models import Family


def _search(placeholder: str, *fields: str) -> filters.CharFilter:
    def matching(rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(Q(*((f"{field}__icontains", text) for field in fields), _connector=Q.OR))

    return filters.CharFilter(label="Search", method=matching, widget=forms.SearchInput({"placeholder": placeholder}))


def _only(label: str, **condition: Any) -> filters.BooleanFilter:
    def matching(rows: QuerySet, name: str, is_ticked: bool) -> QuerySet:
        return rows.filter(**condition) if is_ticked else rows

    return filters.BooleanFilter(label=label, method=matching, widget=forms.CheckboxInput())


class OrderFilter(filters.FilterSet):
    q = _search("Order, product or customer", "name", "product__name", "customer")
    family = filters.ModelChoiceFilter(
        "product__family", label="Family", queryset=Family.objects.all(), empty_label="All"
    )
    status = filters.ChoiceFilter(label="Status", choices=Order.Status.choices, empty_label="Current")
    late = _only("Planned late", lateness__gt=0)
    short = _only("Short", pk__in=unaccepted_short_orders().values("pk"))


class PlannedOrderFilter(filters.FilterSet):
    q = _search("Order, product or customer", "name", "product", "customer")
    late = _only("Only late orders", lateness__gt=0)


class PalletFilter(filters.FilterSet):
    q = _search("Order or product", "order__name", "order__product")
    late = _only("Only late pallets", lateness__gt=0)
    at = filters.NumberFilter(method="in_process", widget=forms.HiddenInput(), min_value=0, max_value=10**11)
    until = filters.NumberFilter(method="begun_by", widget=forms.HiddenInput(), min_value=0, max_value=10**11)

    def in_process(self, rows: QuerySet, name: str, time: int) -> QuerySet:
        return rows.filter(starts__lte=int(self.form.cleaned_data["until"] or time), ends__gt=int(time))

    def begun_by(self, rows: QuerySet, name: str, time: int) -> QuerySet:
        return rows.filter(starts__lte=int(time))


class OperationFilter(filters.FilterSet):
    q = _search("Order or product", "order__name", "order__product")
    machine = filters.ChoiceFilter("machine__name", label="Machine", empty_label="All")
    setups = _only("Only with a setup", setup_seconds__gt=0)

    def __init__(self, plan: Plan, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.filters["machine"].extra["choices"] = [
            (name, name) for name in plan.machines.values_list("name", flat=True)
        ]
