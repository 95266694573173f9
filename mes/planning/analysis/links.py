"""Follows the links between a plan's orders: what each waits for, and what waits for it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from mes.common.times import unix
from mes.planning.models import Operation, Plan, PlannedOrder


class Links:
    """One plan's links. Orders are listed with the last to end first, and those that are left out at the end."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def awaited_by(self, order: PlannedOrder) -> list[PlannedOrder]:
        """Returns the order's parts, and the orders that make its material."""
        return self._named(order.waits_for)

    def waiting_for(self, order: PlannedOrder) -> list[PlannedOrder]:
        return self._named(self._waiting.get(order.name, []))

    def late_because_of(self, order: PlannedOrder) -> list[PlannedOrder]:
        """Returns the late orders whose start waits for this one last of all, directly or through others."""
        found: dict[int, PlannedOrder] = {}
        ahead = [order]
        while ahead:
            each = ahead.pop()
            if each.end and (waiting := self.waiting_for(each)):
                # `ready` is the part's end only if nothing else comes later.
                steps = Operation.objects.filter(order__in=waiting, ready=unix(each.end))
                held = set(steps.values_list("order", flat=True)) - set(found)
                more = [other for other in waiting if other.pk in held]
                found |= {other.pk: other for other in more}
                ahead += more
        return [each for each in found.values() if (each.lateness or 0) > 0]

    @cached_property
    def _waiting(self) -> dict[str, list[str]]:
        waiting = defaultdict(list)
        for name, awaited in self.plan.orders.exclude(waits_for=[]).values_list("name", "waits_for"):
            for other in awaited:
                waiting[other].append(name)
        return waiting

    def _named(self, names: list[str]) -> list[PlannedOrder]:
        orders = self.plan.orders.filter(name__in=names).defer("choices")
        return sorted(orders, key=lambda each: (-unix(each.end) if each.end else 0, each.name))


@dataclass(frozen=True)
class StartLimits:
    """The Unix times before which an order's unstarted pallets cannot start, by cause.

    The causes are "release", "material" and "parts". `last_part` is the last to end of the orders that it waits for.
    """

    times: dict[str, int]
    last_part: PlannedOrder | None

    def cause_of(self, ready: int) -> str | None:
        """Returns why a pallet's first planned step is ready just then, or None if the pallet has been begun."""
        if ready != max(self.times.values(), default=None):
            return None
        return next(cause for cause, time in self.times.items() if time == ready)


def start_limits(order: PlannedOrder) -> StartLimits:
    last = next((each for each in Links(order.plan).awaited_by(order) if each.end), None)
    times = {"release": order.release, "material": order.material_at, "parts": last.end if last else None}
    return StartLimits({cause: unix(time) for cause, time in times.items() if time}, last)
