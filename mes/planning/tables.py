from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from mes.common.quantities import Quantity
from mes.common.tables import DurationColumn, FigureColumn, MomentColumn, PagedTable, UntilColumn
from mes.common.wording import duration, lateness, units
from mes.planning.analysis.loads import has_loads
from mes.planning.analysis.route_names import shown_route
from mes.planning.analysis.uses import StoredUses, names_taken, resource_kinds, resource_names
from mes.planning.models import Operation, Plan
from mes.runs.labels import objective_value

_WRAPS = {"td": {"class": "wraps"}}


class LatenessColumn(FigureColumn):
    def render(self, value: int) -> str:
        return lateness(value)


class QuantityColumn(FigureColumn):
    """A quantity with its unit, if it has one. `unit` is the path to that."""

    def __init__(self, unit: str) -> None:
        super().__init__("Quantity")
        self.unit = tables.A(unit)

    def render(self, value: Quantity, record: Any) -> str:  # type: ignore[override]
        return units(value, unit) if (unit := self.unit.resolve(record)) else f"{value:,}"


class PlannedOrderTable(PagedTable):
    anchor = "orders"
    name = tables.Column("Order", linkify=True)
    product = tables.Column()
    description = tables.Column(attrs=_WRAPS)
    customer = tables.Column()
    quantity = QuantityColumn("unit")
    pallets = FigureColumn()
    weight = FigureColumn()
    start = MomentColumn("Starts")
    end = MomentColumn("Ends")
    due = UntilColumn(default="To stock")
    deadline = UntilColumn()
    lateness = LatenessColumn("Against due")

    class Meta:
        order_by = "-lateness"
        empty_text = "No order matches."


def link_to_the_chart(record: dict[str, Any]) -> str | None:
    if "plan" not in record:
        return None
    key = f"{record['order__name']}/{record['pallet']}/{record['last_step']}"
    return f"{reverse('plan', args=[record['plan']])}?{urlencode({'selected': key})}"


class PalletTable(PagedTable):
    tie_breakers = ("order", "pallet")
    name = tables.Column(
        "Order",
        accessor="order__name",
        linkify=lambda record: reverse("plan-order", args=[record["plan"], record["order"]]),
    )
    pallet = FigureColumn(linkify=link_to_the_chart)
    product = tables.Column("Product", accessor="order__product")
    units = QuantityColumn("order__unit")
    route = tables.Column()
    starts = MomentColumn()
    ends = MomentColumn()
    flow_time = DurationColumn()
    lateness = LatenessColumn("Against due", accessor="late_by")

    class Meta:
        order_by = "starts"
        empty_text = "No pallet matches."

    def render_route(self, value: str) -> str:
        return shown_route(value)


class OperationTable(PagedTable):
    """Some of a plan's operations. The columns for loads, and for crews and tools, are there if the plan has any."""

    anchor = "operations"
    order = tables.Column("Order", linkify=True, order_by="order__name")
    pallet = FigureColumn()
    step = FigureColumn()
    description = tables.Column(attrs=_WRAPS)
    machine = tables.Column("Machine", order_by="machine__position")
    load = FigureColumn()
    uses = tables.Column(orderable=False, attrs=_WRAPS)
    product = tables.Column("Product", accessor="order__product")
    quantity = QuantityColumn("order__unit")
    setup_seconds = DurationColumn("Setup")
    start = MomentColumn("Starts")
    end = MomentColumn("Ends")
    slack_seconds = DurationColumn("Slack", default="Any")
    select = tables.Column("Change", empty_values=(), orderable=False)

    class Meta:
        order_by = "start"
        empty_text = "No operation matches."

    def __init__(
        self, request: HttpRequest, plan: Plan, rows: QuerySet, page_size: int = 50, exclude: Sequence[str] = ()
    ) -> None:
        self.names = resource_names(plan)
        unused = [*["load"] * (not has_loads(plan)), *["uses"] * (not self.names)]
        super().__init__(request, rows, page_size, exclude=[*exclude, *unused])
        if self.names:
            self.columns["uses"].column.verbose_name = resource_kinds(plan).capitalize()

    def render_load(self, value: int, record: Operation) -> str:
        page = reverse("plan-operations", args=[record.plan_id])
        return format_html('<a href="{0}?load={1}" aria-label="Load {1}">{1}</a>', page, value)

    def render_uses(self, value: StoredUses) -> str:
        return ", ".join(names_taken(value, self.names))

    def render_setup_seconds(self, value: int) -> str:
        return duration(value) if value else ""

    def render_select(self, record: Operation) -> str:
        return format_html('<a href="{}#details">Move or pin</a>', record.get_absolute_url())


class MovedOrderTable(PagedTable):
    anchor = "moved"
    name = tables.Column("Order", linkify=lambda record: reverse("plan-order", args=[record["plan"], record["pk"]]))
    product = tables.Column()
    was = MomentColumn("End before", default="Not planned")
    end = MomentColumn("End after", default="Not planned")
    shift = FigureColumn("Moved")
    was_lateness = LatenessColumn("Before")
    lateness = LatenessColumn("After")

    class Meta:
        empty_text = "Every order ends at the same time in both."

    def render_shift(self, value: int) -> str:
        return f"{duration(abs(value))} {'later' if value > 0 else 'earlier'}"


class ObjectiveColumn(FigureColumn):
    """One objective's value in a plan."""

    def __init__(self, title: str, objective: str) -> None:
        super().__init__(title, accessor="values")
        self.objective = objective

    def render(self, value: dict[str, float]) -> str:
        return objective_value(self.objective, value[self.objective])


class PlanTable(PagedTable):
    choose = tables.Column("Compare", empty_values=())
    plan = tables.Column(empty_values=(), linkify=lambda record: record.get_absolute_url())
    status = tables.Column()
    created_at = MomentColumn("Made")
    made_by = tables.Column("By")
    origin = tables.Column("How", attrs=_WRAPS)
    late_orders = ObjectiveColumn("Late orders", "late-orders")
    delay = ObjectiveColumn("Weighted delay", "order-tardiness")
    setups = ObjectiveColumn("Setup time", "setup-time")
    length = ObjectiveColumn("Length", "makespan")

    class Meta:
        orderable = False

    def render_choose(self, record: Plan) -> str:
        return format_html('<input type="checkbox" name="plan" value="{}" aria-label="Compare {}">', record.pk, record)

    def render_plan(self, record: Plan) -> str:
        return str(record)

    def render_status(self, value: str, record: Plan) -> str:
        if record.status == Plan.Status.RELEASED:
            return format_html('<span class="tag">{}</span>', value)
        return "Former plant" if record.is_retired else "What-if" if record.is_what_if else value


class RunTable(PagedTable):
    anchor = "runs"
    run = tables.Column(empty_values=(), linkify=lambda record: record.get_absolute_url())
    status = tables.Column()
    requested_at = MomentColumn("Requested")
    requested_by = tables.Column("By")
    method_title = tables.Column("Method")
    message = tables.Column("Why", attrs=_WRAPS)

    class Meta:
        orderable = False
        prefix = "runs-"

    def render_run(self, record: object) -> str:
        return str(record)


class PinTable(PagedTable):
    choose = tables.Column("Choose", empty_values=(), orderable=False)
    pallet = tables.Column(
        linkify=lambda record: record.pallet.order.get_absolute_url(), order_by="pallet__order__name"
    )
    step = FigureColumn()
    machine = tables.Column(order_by="machine__name")
    start = MomentColumn("Starts")
    pinned_by = tables.Column("By", orderable=False)
    pinned_at = MomentColumn("Pinned")

    def render_choose(self, record: Any) -> str:
        return format_html('<input type="checkbox" name="pin" value="{}" aria-label="{}">', record.pk, record)
