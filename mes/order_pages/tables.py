import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from mes.common.quantities import Quantity
from mes.common.tables import FigureColumn, MomentColumn, PagedTable, UntilColumn
from mes.orders.models import Order
from mes.planning.tables import LatenessColumn, link_to_the_chart


class OrderTable(PagedTable):
    name = tables.Column("Order", linkify=True)
    product = tables.Column(order_by="product__name")
    description = tables.Column("Description", accessor="product__description", attrs={"td": {"class": "wraps"}})
    customer = tables.Column()
    quantity = FigureColumn()
    pallet_count = FigureColumn("Pallets")
    release = MomentColumn("Earliest start")
    due = UntilColumn(default="To stock")
    deadline = UntilColumn()
    weight = FigureColumn()
    status = tables.Column()
    planned_end = MomentColumn()
    lateness = LatenessColumn("Against due")

    class Meta:
        order_by = "due"
        empty_text = "No order matches."

    def render_quantity(self, value: Quantity, record: Order) -> str:
        return f"{value:,} {record.product.unit}".rstrip()

    def render_status(self, value: str, record: Order) -> str:
        return value if record.status == Order.Status.OPEN else format_html('<span class="tag">{}</span>', value)


class PartTable(OrderTable):
    anchor = "parts"

    class Meta:
        order_by = "name"
        prefix = "parts-"
        exclude = ["customer", "pallet_count", "release", "deadline", "weight"]


class OrderPalletTable(PagedTable):
    pallet = FigureColumn(linkify=lambda record: reverse("pallet", args=[record["id"]]))
    units = FigureColumn("Quantity")
    scrap = FigureColumn()
    state = tables.Column()
    route = tables.Column()
    starts = MomentColumn("Planned start")
    ends = MomentColumn("Planned end", linkify=link_to_the_chart)
    lateness = LatenessColumn("Against due", accessor="late_by")
