"""What pages need beside a report's own fields: its step's description, and whether its counts may have decimals."""

from django.db.models import OuterRef, QuerySet, Subquery

from mes.floor.models import Report
from mes.orders.templatetags.pallet_names import pallet_name
from mes.plant.models import RouteStep

_COUNTED_UNITS = frozenset(
    {"", "ea", "each", "no", "nos", "off", "pair", "pc", "pce", "piece", "set", "st", "stk", "stück", "unit"}
)


def described(reports: QuerySet[Report]) -> QuerySet[Report]:
    """Loads the reports with their orders and products, and annotates each step's `description` and `is_unbroken`."""
    step = RouteStep.objects.filter(route=OuterRef("route"), number=OuterRef("step")).order_by()
    return reports.select_related("order__product").annotate(
        description=Subquery(step.values("description")), is_unbroken=Subquery(step.values("is_unbroken"))
    )


def description_of(report: Report) -> str:
    """Returns the step's description of a report that comes from `described`."""
    return vars(report)["description"] or ""


def is_unbroken(report: Report) -> bool:
    """Whether the step of a report that comes from `described` may not pause."""
    return bool(vars(report)["is_unbroken"])


def title_of(report: Report) -> str:
    """Names the report's pallet and step, as in "PO-1/2, step 10"."""
    return f"{pallet_name(report.order, report.pallet)}, step {report.step}"


def takes_decimals(report: Report) -> bool:
    """Whether its counts may have decimals: the quantities have some, or the unit is not one of counted pieces."""
    order, unit = report.order, report.order.product.unit.casefold().rstrip(".")
    quantities = (report.quantity, report.good or 0, report.scrap, order.quantity, order.product.pallet_size or 0)
    return any(quantity % 1 for quantity in quantities) or not {unit, unit.removesuffix("s")} & _COUNTED_UNITS
