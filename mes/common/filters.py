"""The filters that the lists on all pages share."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet


def search_filter(placeholder: str, *fields: str) -> filters.CharFilter:
    def matching(rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(Q(*((f"{field}__icontains", text) for field in fields), _connector=Q.OR))

    return filters.CharFilter(label="Search", method=matching, widget=forms.SearchInput({"placeholder": placeholder}))


def tick_filter(label: str, **condition: Any) -> filters.BooleanFilter:
    def matching(rows: QuerySet, name: str, is_ticked: bool) -> QuerySet:
        return rows.filter(**condition) if is_ticked else rows

    return filters.BooleanFilter(label=label, method=matching, widget=forms.CheckboxInput())
