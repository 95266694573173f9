from django.db.models import Max, Min, QuerySet

from mes.planning.models import Operation


def pallet_rows(operations: QuerySet[Operation]) -> QuerySet:
    """Aggregates the operations into one row for each pallet."""
    pallets = operations.values("plan", "order", "order__name", "order__product", "order__unit", "pallet", "route")
    return pallets.annotate(
        units=Min("quantity"),
        last_step=Max("step"),
        starts=Min("start"),
        ends=Max("end"),
        flow_time=Max("end") - Min("ready"),
        late_by=Max("lateness"),
    )
