"""Finds faults in the data that would stop an order from being planned, or make the plan a poor one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from mes.common.database import consistent_reads
from mes.common.times import DAY, seconds_after
from mes.common.wording import duration, moment, some
from mes.orders.models import Order
from mes.planning.workbench.pinning import pins_that_cannot_hold
from mes.plant.catalogue import Catalogue, Fault

_SUSPICIOUSLY_LONG = 14 * DAY
_ORDERS_LISTED = 20  # for each kind of fault
_USUAL_WEIGHT, _MOST_WEIGHT = 10, 100  # above these, a fraction and a whole number look like kilograms


@dataclass(frozen=True)
class Finding:
    """A fault, its effect, and the address of the page that fixes it.

    If it `stops`, an order or a whole run cannot be planned. Otherwise it only makes the plan worse.
    """

    cause: str
    effect: str
    fix: str
    stops: bool = False


def check_data(start: datetime) -> list[Finding]:
    """Returns the findings for a plan that begins at `start`, those that stop planning first."""
    with consistent_reads():
        found = Order.objects.filter(status=Order.Status.OPEN)
        catalogue, orders = Catalogue(start, orders=found), list(found)
    blocked = defaultdict(list)
    for order in orders:
        if isinstance(
            fault := catalogue.routes_for(catalogue.products[order.product_id], order.release, order.pk), Fault
        ):
            blocked[fault].append(order.name)
    findings = [
        Finding(fault.cause, f"{some(names, 'order')} cannot be planned.", fault.fix, stops=True)
        for fault, names in blocked.items()
    ]
    findings += _machine_findings(catalogue)
    for route in catalogue.routes.values():
        if (broken := catalogue.route_fault(route)) and broken not in blocked:
            findings.append(Finding(broken.cause, "The route is not used.", broken.fix))
    findings += _rate_findings(catalogue, orders)
    findings += [
        Finding(str(each), "Runs leave the pin out.", reverse("pins")) for each in pins_that_cannot_hold(start)
    ]
    findings += _date_findings(orders, start)
    findings += _weight_findings(orders)
    return sorted(findings, key=lambda finding: not finding.stops)


def _machine_findings(catalogue: Catalogue) -> Iterator[Finding]:
    rated = {rate.machine_id for rates in catalogue.rates.values() for rate in rates}
    for machine in catalogue.machines.values():
        if machine in catalogue.never_working:
            why = f"its calendar {machine.calendar} has no open shift" if machine.calendar else "it is always closed"
            cause = f"Machine {machine} has no working time: {why}."
            yield Finding(cause, "The machine is not used.", (machine.calendar or machine).admin_url())
        elif machine.pk not in rated:
            yield Finding(
                f"Machine {machine} has no rate for any product.", "The machine is not used.", machine.admin_url()
            )
        elif machine.available_from and seconds_after(catalogue.start, machine.available_from) > _SUSPICIOUSLY_LONG:
            cause = f"Machine {machine} is engaged until {moment(machine.available_from)}."
            yield Finding(cause, "It gets no work before then.", machine.admin_url())
    for each in catalogue.changeovers:
        if each.from_product_id and each.from_product_id == each.to_product_id and each.minutes:
            machine, product = catalogue.machines[each.machine_id], catalogue.products[each.from_product_id]
            cause = f"Machine {machine} has a changeover from {product} to itself."
            yield Finding(cause, "It is not used: the same product needs no setup.", machine.admin_url())


def _rate_findings(catalogue: Catalogue, orders: Sequence[Order]) -> Iterator[Finding]:
    largest: dict[int, int] = defaultdict(int)
    for order in orders:
        largest[order.product_id] = max(largest[order.product_id], order.quantity)
    for product_id, quantity in largest.items():
        product = catalogue.products[product_id]
        for rate in catalogue.rates[product_id]:
            if (seconds := rate.seconds_for(min(quantity, product.pallet_size or quantity))) > _SUSPICIOUSLY_LONG:
                cause = f"One pallet of {product} takes {duration(seconds)} on {catalogue.machines[rate.machine_id]}."
                yield Finding(
                    cause, "If the rate or the pallet size is a mistake, the plan is far too long.", product.admin_url()
                )


def _date_findings(orders: Sequence[Order], start: datetime) -> Iterator[Finding]:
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
        for order in found[:_ORDERS_LISTED]:
            yield Finding(f"Order {order} {cause}.", effect, reverse("edit-order", args=[order.pk]))
        if rest := [order.name for order in found[_ORDERS_LISTED:]]:
            yield Finding(f"The same goes for {some(rest, 'order')}.", effect, reverse("orders"))


def _weight_findings(orders: Sequence[Order]) -> Iterator[Finding]:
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
