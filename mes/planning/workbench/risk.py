"""Finds the orders that the floor's delays have put at risk."""

from dataclasses import dataclass

from mes.common.times import unix
from mes.planning.models import Plan, PlannedOrder
from mes.planning.workbench.present import project

_NOTICEABLE = 60  # seconds


@dataclass(frozen=True)
class Risk:
    order: PlannedOrder
    end: int
    due: int
    slip: int

    @property
    def lateness(self) -> int:
        return self.end - self.due


def orders_at_risk(released: Plan) -> list[Risk]:
    """Returns the orders that will end late, and later than planned, if the floor goes on as re-timing would."""
    present = project(released, catches_up=True)
    snapshot = present.snapshot
    ends = snapshot.order_ends(present.schedule)
    limits = {
        each["name"]: [time for time in (each["due"], each["deadline"]) if time is not None] for each in snapshot.orders
    }
    names = {pk: name for name, pk in snapshot.order_ids.items()}
    risks = [
        Risk(order, ends[name], min(limits[name]), ends[name] - unix(order.end))
        for order in released.orders.select_related("order__product").defer("choices")
        if order.end and (name := names.get(order.order_id, "")) in ends and limits[name]
    ]
    return sorted(
        (risk for risk in risks if risk.lateness > 0 and risk.slip >= _NOTICEABLE), key=lambda risk: -risk.lateness
    )
