import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from mes.common.quantities import Quantity
from mes.common.tables import FigureColumn, MomentColumn, PagedTable, UntilColumn
from mes.common.times import seconds_after
from mes.common.wording import duration, lateness, moment, units
from mes.floor.models import Report
from mes.floor.outside import Away
from mes.floor.showing import description_of
from mes.orders.models import Order
from mes.orders.templatetags.pallet_names import pallet_name

_WRAPS = {"td": {"class": "wraps"}}


def _step(report: Report) -> str:
    return f"{report.step}: {description}" if (description := description_of(report)) else str(report.step)


class ReportTable(PagedTable):
    order = tables.Column(order_by="order__name", linkify=True)
    pallet = FigureColumn(linkify=lambda record: record.get_absolute_url())
    step = tables.Column(attrs=_WRAPS)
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

    def render_step(self, record: Report) -> str:
        return _step(record)

    def render_good(self, value: Quantity, record: Report) -> str:
        return f"{value:,} {record.order.product.unit}".rstrip()

    render_scrap = render_good

    def render_planned_start(self, record: Report) -> str:
        assert record.planned_start is not None
        return moment(record.planned_start) + (f", on {name}" if (name := record.planned_elsewhere) else "")


class OutsideTable(PagedTable):
    pallet = tables.Column(
        "Order", accessor="report__order__name", linkify=lambda record: record.report.get_absolute_url()
    )
    product = tables.Column("Product", accessor="report__order__product__name", attrs=_WRAPS)
    step = tables.Column("Step", accessor="report__step", attrs=_WRAPS)
    quantity = FigureColumn("Quantity", accessor="report__quantity")
    machine = tables.Column("At", accessor="report__machine__name")
    start = MomentColumn("Went out", accessor="report__start")
    due_back = MomentColumn(default="Not known")
    overdue = tables.Column("State")
    action = tables.Column(empty_values=(), orderable=False)

    class Meta:
        empty_text = "Nothing is out. Work is sent out at its supplier's terminal."

    def render_pallet(self, record: Away) -> str:
        return pallet_name(record.report.order, record.report.pallet)

    def render_product(self, record: Away) -> str:
        product = record.report.order.product
        return f"{product} ({product.description})" if product.description else product.name

    def render_step(self, record: Away) -> str:
        return _step(record.report)

    def render_quantity(self, record: Away) -> str:
        return units(record.report.quantity, record.report.order.product.unit)

    def render_overdue(self, value: int) -> str:
        return format_html('<strong class="late">{} overdue</strong>', duration(value)) if value else "Out"

    def render_action(self, record: Away) -> str:
        terminal = reverse("terminal", args=[record.report.machine_id])
        return format_html('<a href="{}?row={}">Take back…</a>', terminal, record.report.pk)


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
