from typing import Any

import django_tables2 as tables

from mes.common.tables import FigureColumn, MomentColumn, PagedTable
from mes.common.wording import exact_duration
from mes.plating.models import LineSchedule


class LoadTable(PagedTable):
    anchor = "loads"
    name = tables.Column("Load")
    recipe = tables.Column(order_by="recipe__name")
    release = MomentColumn("Earliest start")

    class Meta:
        prefix = "loads-"
        empty_text = "No loads are waiting."


class ScheduleTable(PagedTable):
    anchor = "schedules"
    id = tables.Column("Schedule", linkify=True)
    created_at = MomentColumn("Made")
    run__method_title = tables.Column("Method", orderable=False)
    load_count = FigureColumn("Loads")
    makespan = FigureColumn("Length")

    class Meta:
        prefix = "schedules-"

    def render_id(self, record: LineSchedule) -> str:
        return str(record)

    def render_makespan(self, value: Any) -> str:
        return exact_duration(value)
