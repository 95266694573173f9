"""The rules that a report must meet. Each raises `RefusedError` if it is broken."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from math import ceil

from mes.common.refusal import RefusedError
from mes.common.times import moment_at, unix
from mes.common.wording import counted, duration, moment
from mes.floor.models import Downtime, Report
from mes.floor.occupancy import Occupancy
from mes.floor.routing import RouteWithSteps
from mes.orders.models import Order
from mes.orders.status_history import StatusRecord, status_history


def order_may_be_worked_on(report: Report, by_status: bool = True, past: list[StatusRecord] | None = None) -> None:
    """Checks that the order was open, and past its earliest start, when the step began.

    Call it only for a step that begins: one that has begun may always be finished. `past` is the order's status
    history, and saves a query.
    """
    order, begins = report.order, report.start or report.setup_start
    assert begins is not None
    is_stopped = by_status and order.status != Order.Status.OPEN
    if is_stopped and not _was_open(past or status_history([order])[order.pk], begins):
        raise RefusedError(f"Order {order} is {order.get_status_display().lower()}.", "order")
    if order.release and report.step == 1 and unix(begins) < unix(order.release):
        raise RefusedError(f"Order {order} has its earliest start on {moment(order.release)}.", "start")


def _was_open(past: list[StatusRecord], time: datetime) -> bool:
    """Whether an order that is not open now was open at that time. Work may be reported late."""
    then = max((index for index, record in enumerate(past) if record.at < moment_at(time, 1)), default=0)
    if then >= len(past) - 1:
        return False
    status = past[then].status
    # An order that was imported together with all its reports is already closed in its first version.
    return status == Order.Status.OPEN or (then == 0 and status == Order.Status.CLOSED)


def times_are_in_order(report: Report) -> None:
    if report.end and not report.start:
        raise RefusedError("A step that has ended needs its start.", "start")
    for earlier, later in (("setup_start", "start"), ("start", "end")):
        first, second = getattr(report, earlier), getattr(report, later)
        if first and second and unix(second) < unix(first):
            raise RefusedError(
                f"The {later}, {moment(second)}, is before the {earlier.replace('_', ' ')}, {moment(first)}.", later
            )


def pallet_is_ready(report: Report, earlier: Sequence[Report], way: RouteWithSteps | None) -> None:
    """Checks that the previous step is finished, and that the minimum wait after it is over.

    A setup may be done before the pallet arrives. An exceeded maximum wait is no reason to refuse.
    """
    before = earlier[-1] if earlier else None
    if before and before.end and before.good == 0:
        raise RefusedError(f"All of the pallet was scrapped in step {before.step}.", "step")
    if report.start is None or report.step == 1:
        return
    if before is None or way is None or before.end is None or before.step != report.step - 1:
        missing = 1 if before is None else before.step + (before.end is not None)
        raise RefusedError(
            f"Step {missing} of this pallet is not finished, so step {report.step} cannot start.", "step"
        )
    ready = ready_after(before, way)
    if unix(report.start) < unix(ready):
        wait = unix(ready) - unix(before.end)
        why = f"after step {before.step} it must wait {duration(wait)}" if wait else f"step {before.step} ends then"
        raise RefusedError(f"Step {report.step} cannot start before {moment(ready)}: {why}.", "start")


def ready_after(finished: Report, way: RouteWithSteps) -> datetime:
    """Returns when the next step may start: the end of the finished one plus the minimum wait."""
    assert finished.end is not None
    minutes = way.steps[finished.step].min_wait_minutes if finished.step < len(way.steps) else 0
    return moment_at(finished.end, ceil((minutes or 0) * 60))


def units_add_up(report: Report) -> None:
    made = (report.good or 0) + report.scrap
    said = f"{report.good or 0:,} good and {report.scrap:,} scrap"
    if made > report.quantity:
        raise RefusedError(f"The pallet has only {counted(report.quantity, 'unit')}, not {said}.", "good")
    if report.end and made < report.quantity:
        raise RefusedError(
            (
                f"The pallet has {counted(report.quantity, 'unit')}; {said} leave"
                f" {report.quantity - made:,} unaccounted for."
            ),
            "good",
        )


def machine_is_free(report: Report, work: Occupancy[Report], outdated: Collection[int]) -> None:
    begins = report.setup_start or report.start
    assert begins is not None
    for other in work.during(begins, report.end):
        if other.pk != report.pk and other.pk not in outdated:
            since = other.setup_start or other.start
            assert since is not None
            until = f"until {moment(other.end)}" if other.end else "and that is not finished"
            raise RefusedError(f"{report.machine} is taken by {other} from {moment(since)} {until}.", "machine")


def machine_is_up(report: Report, stops: Occupancy[Downtime]) -> None:
    time = report.start or report.setup_start
    assert time is not None
    for stop in stops.during(time, time + timedelta.resolution):
        raise RefusedError(f"{report.machine} is down from {moment(stop.start)}: {stop.reason}.", "machine")
