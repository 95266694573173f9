import django_tables2 as tables
from django.utils.html import format_html

from mes.planning.labels import objective_value
from mes.planning.models import Run
from mes.tables import FigureColumn, MomentColumn, Table
from mes.wording import duration


class PlannedOrderTable(Table):
    anchor = "orders"
    name = tables.Column("Order")
    product = tables.Column()
    customer = tables.Column()
    quantity = FigureColumn()
    pallets = FigureColumn()
    weight = FigureColumn()
    start = MomentColumn("Starts")
    end = MomentColumn("Ends")
    due = MomentColumn(default="To stock")
    deadline = MomentColumn()
    lateness = FigureColumn("Against due")

    class Meta:
        order_by = "-lateness"
        empty_text = "No order is late."

    def render_lateness(self, value: int) -> str:
        if value > 0:
            return format_html('<strong class="late">{} late</strong>', duration(value))
        return f"{duration(-value)} early" if value else "on time"


class ObjectiveColumn(FigureColumn):
    """One objective's value in a run's plan."""

    def __init__(self, title: str, objective: str) -> None:
        super().__init__(title, accessor="plan__values")
        self.objective = objective

    def render(self, value: dict[str, float]) -> str:
        return objective_value(self.objective, value[self.objective])


class RunTable(Table):
    outcome = tables.Column(empty_values=(), linkify=lambda record: record.get_absolute_url())
    requested_at = MomentColumn("Requested")
    requested_by = tables.Column("By")
    method_title = tables.Column("Method")
    late_orders = ObjectiveColumn("Late orders", "late-orders")
    delay = ObjectiveColumn("Weighted delay", "order-tardiness")
    setups = ObjectiveColumn("Setup time", "setup-time")
    length = ObjectiveColumn("Length", "makespan")

    class Meta:
        orderable = False

    def render_outcome(self, record: Run) -> str:
        if record.status == Run.Status.DONE:
            return f"{record.plan}, {record.plan.status}"
        return f"{record}, {record.status}"
