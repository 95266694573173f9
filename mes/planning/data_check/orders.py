"""Checks the dates, weights and material of the open orders."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from django.urls import reverse

from mes.common.wording import moment, some
from mes.materials.allocation import MaterialNeed
from mes.orders.models import Order
from mes.planning.data_check.findings import MOST_OF_A_KIND, Finding, first_findings

_USUAL_WEIGHT, _MOST_WEIGHT = 10, 100  # above these, a fraction and a whole number look like kilograms


def date_findings(orders: Sequence[Order], start: datetime) -> Iterator[Finding]:
    kinds: list[tuple[Callable[[Order], object], str, str]] = [
        (
            lambda order: order.deadline and order.deadline <= start,
            "has a deadline that has passed",
            "Runs treat it as a due time.",
        ),
        (
            lambda order: order.due and order.release and order.due <= order.release,
            "is due before its earliest start",
            "It is late in any plan.",
        ),
        (lambda order: order.due and order.due <= start, "is overdue already", "It is late in any plan."),
        (
            lambda order: order.due and not order.weight,
            "has a due time but a weight of 0",
            "Its lateness counts for nothing.",
        ),
    ]
    for applies, cause, effect in kinds:
        found = list(filter(applies, orders))
        for order in found[:MOST_OF_A_KIND]:
            yield Finding(f"Order {order} {cause}.", effect, reverse("edit-order", args=[order.pk]))
        if rest := [order.name for order in found[MOST_OF_A_KIND:]]:
            yield Finding(f"The same goes for {some(rest, 'order')}.", effect, reverse("orders"))


def weight_findings(orders: Sequence[Order]) -> Iterator[Finding]:
    heavy = [each for each in orders if each.weight > (_USUAL_WEIGHT if each.weight % 1 else _MOST_WEIGHT)]
    if heavy:
        heaviest = max(heavy, key=lambda order: order.weight)
        others = [order.name for order in heavy if order is not heaviest]
        also = f" It is also large for {some(others, 'order')}." if others else ""
        yield Finding(
            f"Order {heaviest} has a weight of {heaviest.weight:,f}, which is read as a lateness weight and not as "
            f"kilograms.{also}",
            "Plans that weigh lateness put such orders before all others.",
            reverse("edit-order", args=[heaviest.pk]),
        )


def lead_time_findings(needs: Sequence[MaterialNeed]) -> list[Finding]:
    return first_findings(
        [
            Finding(
                f"Order {need.order} is short of {need.shortage}.",
                f"Runs assume that it is ordered today, and comes on {moment(need.assumed_at)}.",
                reverse("shortages"),
            )
            for need in needs
            if need.assumed_at
        ]
    )
