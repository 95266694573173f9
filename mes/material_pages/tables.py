"""The lists on the pages of materials. Each keeps the order in which its rows are given."""

from collections.abc import Container
from datetime import datetime
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from mes.common.quantities import Quantity, as_quantity
from mes.common.tables import FigureColumn, PagedTable, UntilColumn
from mes.common.wording import counted, moment, some, until
from mes.materials.allocation import MaterialNeed, Share
from mes.materials.models import Receipt
from mes.materials.outlook import Shortage
from mes.orders.models import Order
from mes.plant.models import Product

_SOURCES_SHOWN = 4
_WRAPS = {"td": {"class": "wraps"}}


def amount_of(quantity: Quantity, product: Product) -> str:
    return f"{quantity:,} {product.unit}".rstrip()


class ComponentColumn(tables.Column):
    def render(self, value: Product) -> str:
        url = reverse("component", args=[value.pk])
        return format_html('<a href="{}">{}</a> <span class="muted">{}</span>', url, value, value.description)


class AmountColumn(FigureColumn):
    """A quantity in the unit of its row's component. Zero is left empty."""

    empty_values = (None, 0)

    def render(self, value: Quantity, record: Any) -> str:  # type: ignore[override]
        return amount_of(value, record.component)


class OrderByColumn(tables.Column):
    def render(self, value: datetime) -> str:
        if value < timezone.now():
            return format_html('<strong class="late">{}, passed</strong>', until(value))
        return until(value)


class MaterialTable(PagedTable):
    """A table that leaves out its `optional` columns if no row has a value there.

    `made` are the ids of the components for which the reader may make an order.
    """

    optional: tuple[str, ...] = ()

    def __init__(self, request: HttpRequest, rows: list, made: Container[int] = (), **options: Any) -> None:
        unused = [name for name in self.optional if not any(getattr(row, name) for row in rows)]
        unused += ["action"] * (not made)
        self.made = made
        exclude = [*unused, *options.pop("exclude", ())]
        options.setdefault("empty_text", "Nothing matches the search.")
        super().__init__(request, rows, exclude=exclude, orderable=False, prefix=f"{self.anchor}-", **options)

    def button(self, component: Product, text: str, user: Order | None = None) -> str:
        """Returns the button that makes the missing order. The table must be inside a form."""
        if component.pk not in self.made:
            return ""
        url, value = reverse("make-missing-order", args=[component.pk]), user.pk if user else ""
        tag = '<button class="small{}" formaction="{}" name="for" value="{}">{}</button>'
        return format_html(tag, " quiet" * bool(user), url, value, text)


class ShortageTable(MaterialTable):
    anchor, optional = "short", ("order_by",)

    component = ComponentColumn(attrs=_WRAPS)
    is_made = tables.Column("Supply")
    quantity = AmountColumn("Short")
    needs = tables.Column("For", attrs=_WRAPS)
    needed_by = UntilColumn("First needed by")
    order_by = OrderByColumn("Order by")
    action = tables.Column("", empty_values=())

    def render_is_made(self, value: bool) -> str:
        return "Made" if value else "Bought"

    def render_needs(self, value: list[MaterialNeed]) -> str:
        return some([need.order.name for need in value], "order")

    def render_action(self, record: Shortage) -> str:
        return self.button(record.component, "Make the order")


class NeedTable(MaterialTable):
    anchor, optional = "needs", ("short", "order_by")

    order = tables.Column(linkify=True)
    component = ComponentColumn(attrs=_WRAPS)
    quantity = AmountColumn("Needs")
    short = AmountColumn()
    shares = tables.Column("Gets", attrs=_WRAPS)
    needed_by = UntilColumn()
    order_by = OrderByColumn("Order by")
    action = tables.Column("", empty_values=())

    def render_short(self, value: Quantity, record: MaterialNeed) -> str:
        return format_html('<strong class="late">{}</strong>', amount_of(value, record.component))

    def render_shares(self, value: list[Share], record: MaterialNeed) -> str:
        on_hand = as_quantity(sum(share.quantity for share in value if share.source is None))
        shares = [Share(on_hand, None)] * (on_hand > 0) + [share for share in value if share.source]
        parts = [_in_words(share, record.component) for share in shares[:_SOURCES_SHOWN]]
        parts += [f"and {counted(len(shares) - _SOURCES_SHOWN, 'more source')}"] * (len(shares) > _SOURCES_SHOWN)
        return format_html_join("; ", "{}", zip(parts)) or "Nothing"

    def render_action(self, record: MaterialNeed) -> str:
        return self.button(record.component, "Make it for this order", record.order) if record.short else ""


class LateReceiptTable(NeedTable):
    anchor = "late"


def _in_words(share: Share, component: Product) -> str:
    amount, source = amount_of(share.quantity, component), share.source
    if isinstance(source, Order):
        return format_html('{} from order <a href="{}">{}</a>', amount, source.get_absolute_url(), source)
    if isinstance(source, Receipt):
        return f"{amount} from {source.reference or 'a receipt'} on {moment(source.date).removesuffix(' 00:00')}"
    return f"{amount} on hand"


class BalanceTable(MaterialTable):
    anchor, optional = "components", ("to_receive", "to_make", "short")

    component = ComponentColumn(attrs=_WRAPS)
    on_hand = AmountColumn()
    to_receive = AmountColumn("From receipts")
    to_make = AmountColumn("From open orders")
    needed = AmountColumn()
    short = AmountColumn()

    def render_short(self, value: Quantity, record: Any) -> str:
        return format_html('<strong class="late">{}</strong>', amount_of(value, record.component))


class ComingTable(MaterialTable):
    anchor, optional = "coming", ("remark",)

    source = tables.Column("From")
    quantity = AmountColumn()
    date = tables.Column("Expected")
    remark = tables.Column(attrs=_WRAPS)

    def render_source(self, value: Receipt | Order) -> str:
        if isinstance(value, Order):
            return format_html('Order <a href="{}">{}</a>', value.get_absolute_url(), value)
        return f"Receipt {value.reference}"

    def render_date(self, value: datetime, record: Any) -> str:
        return f"Due {until(value)}" if isinstance(record.source, Order) else moment(value).removesuffix(" 00:00")
