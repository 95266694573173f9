"""Filters for a plan's lists of orders, pallets and operations."""

from datetime import date
from typing import Any

import django_filters as filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet

from mes.common.filters import search_filter, tick_filter
from mes.common.times import YEARS
from mes.planning.analysis.days import day_span
from mes.planning.analysis.uses import resource_kinds, resource_names, taking
from mes.planning.models import Plan


class PlannedOrderFilter(filters.FilterSet):
    q = search_filter("Order, product or customer", "name", "product", "description", "customer")
    late = tick_filter("Only late orders", lateness__gt=0)


class PalletFilter(filters.FilterSet):
    q = search_filter("Order or product", "order__name", "order__product", "order__description")
    late = tick_filter("Only late pallets", lateness__gt=0)
    at = filters.NumberFilter(method="in_process", widget=forms.HiddenInput(), min_value=0, max_value=10**11)
    until = filters.NumberFilter(method="begun_by", widget=forms.HiddenInput(), min_value=0, max_value=10**11)

    def in_process(self, rows: QuerySet, name: str, time: int) -> QuerySet:
        return rows.filter(starts__lte=int(self.form.cleaned_data["until"] or time), ends__gt=int(time))

    def begun_by(self, rows: QuerySet, name: str, time: int) -> QuerySet:
        return rows.filter(starts__lte=int(time))


class OperationFilter(filters.FilterSet):
    q = search_filter("Order, product or step", "order__name", "order__product", "order__description", "description")
    machine = filters.ChoiceFilter("machine__name", label="Machine", empty_label="All")
    resource = filters.ChoiceFilter(method="taking_resource", empty_label="All")
    setups = tick_filter("Only with a setup", setup_seconds__gt=0)
    day = filters.DateFilter(
        method="on_day",
        widget=forms.HiddenInput(),
        validators=[MinValueValidator(date(YEARS.start, 1, 1)), MaxValueValidator(date(YEARS.stop + 100, 1, 1))],
    )
    load = filters.NumberFilter(widget=forms.HiddenInput(), min_value=1, max_value=10**9, decimal_places=0)

    def __init__(self, plan: Plan, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.filters["machine"].extra["choices"] = [
            (name, name) for name in plan.machines.values_list("name", flat=True)
        ]
        self.positions = {name: position for position, name in resource_names(plan).items()}
        if self.positions:
            self.filters["resource"].label = resource_kinds(plan).capitalize()
            self.filters["resource"].extra["choices"] = [(name, name) for name in self.positions]
        else:
            del self.filters["resource"]

    def taking_resource(self, rows: QuerySet, name: str, resource: str) -> QuerySet:
        day = self.form.cleaned_data.get("day")
        return taking(rows, self.positions[resource], day_span(day) if day else None)

    def on_day(self, rows: QuerySet, name: str, day: date) -> QuerySet:
        first, last = day_span(day)
        return rows.filter(setup_start__lt=last, end__gt=first)
