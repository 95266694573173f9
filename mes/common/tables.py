"""The base table and the column types for the lists on all pages."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django_tables2.data import TableQuerysetData
from django_tables2.utils import OrderBy

from mes.common.wording import duration, moment, until

_FIGURE = {"cell": {"class": "figure"}}


class PagedTable(tables.Table):
    """A table that is paged and sorted as the request asks. Its links scroll to the element whose id is `anchor`."""

    anchor = ""
    tie_breakers: tuple[str, ...] = ("pk",)

    def __init__(self, request: HttpRequest, rows: QuerySet | list, page_size: int = 50, **options: Any) -> None:
        super().__init__(rows if isinstance(rows, list) else _StablySorted(rows), default="", **options)
        tables.RequestConfig(request, paginate={"per_page": page_size}).configure(self)


class _StablySorted(TableQuerysetData):
    """Sorts empty cells last on every database, and breaks ties so that the order is the same on every page."""

    def order_by(self, aliases: Sequence[OrderBy]) -> None:
        keys = []
        for alias in aliases:
            field = F(self.table.columns[alias.bare].order_by[0].bare)
            keys.append((field.desc if alias.is_descending else field.asc)(nulls_last=True))
        if keys:
            self.data: QuerySet = self.data.order_by(*keys, *self.table.tie_breakers)


class MomentColumn(tables.Column):
    def render(self, value: datetime | int) -> str:
        return moment(value)


class UntilColumn(tables.Column):
    """A column of due times or deadlines. A time at the end of a day is shown as just that day."""

    def render(self, value: datetime | int) -> str:
        return until(value)


class FigureColumn(tables.Column):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, attrs=_FIGURE, **options)

    def render(self, value: Any) -> str:
        return f"{value:,}"


class DurationColumn(FigureColumn):
    def render(self, value: int) -> str:
        return duration(value)
