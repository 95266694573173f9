import django_tables2 as tables
from django.urls import reverse

from mes.common.tables import FigureColumn, MomentColumn, PagedTable, UntilColumn
from mes.common.times import seconds_after
from mes.common.wording import lateness, moment
from mes.floor.models import Report
from mes.orders.models import Order


class ReportTable(PagedTable):
    order = tables.Column(order_by="order__name", linkify=True)
    pallet = FigureColumn(linkify=lambda record: record.get_absolute_url())
    step = FigureColumn()
    machine = tables.Column(order_by="machine__name")
    setup_start = MomentColumn("Setup from")
    start = MomentColumn()
    end = MomentColumn(default="Not yet")
    planned_start = MomentColumn()
    good = FigureColumn()
    scrap = FigureColumn()
    reason = tables.Column("Scrap reason")

    class Meta:
        order_by = "-start"
        empty_text = "No work was reported then."

    def render_planned_start(self, record: Report) -> str:
        assert record.planned_start is not None
        return moment(record.planned_start) + (f", on {name}" if (name := record.planned_elsewhere) else "")


class DowntimeTable(PagedTable):
    anchor = "downtime"
    machine = tables.Column(order_by="machine__name")
    start = MomentColumn(linkify=lambda record: reverse("downtime", args=[record.pk]))
    end = MomentColumn(default="Still down")
    reason = tables.Column()
    is_withdrawn = tables.Column("Withdrawn")

    class Meta:
        order_by = "-start"
        prefix = "down-"
        empty_text = "No machine was down then."

    def render_is_withdrawn(self, value: bool) -> str:
        return "Yes" if value else ""


class ClosedOrderTable(PagedTable):
    anchor = "closed"
    name = tables.Column("Order", linkify=True)
    due = UntilColumn(default="To stock")
    closed_at = MomentColumn("Finished")
    against_due = FigureColumn(empty_values=(), orderable=False)

    class Meta:
        order_by = "-closed_at"
        empty_text = "No order was closed then."

    def render_against_due(self, record: Order) -> str:
        return lateness(seconds_after(record.due, record.closed_at)) if record.due and record.closed_at else ""
