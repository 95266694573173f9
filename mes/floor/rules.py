"""The rules that a report must meet. Each raises `RefusedError` if it is broken."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from math import ceil

from mes.common.quantities import as_quantity
from mes.common.refusal import RefusedError
from mes.common.times import moment_at, unix
from mes.common.wording import duration, moment, some, units
from mes.floor.models import Downtime, Report
from mes.floor.occupancy import Occupancy
from mes.floor.parts import Parts
from mes.floor.routing import RouteWithSteps
from mes.orders.models import Order
from mes.orders.status_history import StatusRecord, status_history
from mes.plant.models.routes import NO_STEP, RouteStep


def step_is_left_to_do(report: Report, begun: Sequence[Report], way: RouteWithSteps) -> RouteStep:
    """Checks that the step is in the route and not complete, and that the pallet has not gone past it. Returns it."""
    step = way.step(report.step)
    if step is None:
        raise RefusedError(f"Step {report.step} is no longer a step of {way.title(report.order)}.", "step")
    if step.is_done:
        raise RefusedError(f"Step {report.step} of order {report.order} is already complete.", "step")
    if begun and begun[-1].step > report.step:
        raise RefusedError(f"The pallet has gone on to step {begun[-1].step}, past step {report.step}.", "step")
    return step


def order_is_open(report: Report, past: list[StatusRecord] | None = None) -> None:
    """Checks that the order was open when the step began.

    Call it only for a step that begins: one that has begun may always be finished. `past` is the order's status
    history, and saves a query.
    """
    order, begins = report.order, report.start or report.setup_start
    assert begins is not None
    if order.status != Order.Status.OPEN and not _was_open(past or status_history([order])[order.pk], begins):
        raise RefusedError(f"Order {order} is {order.get_status_display().lower()}.", "order")


def is_first_step(report: Report, earlier: Sequence[Report], way: RouteWithSteps) -> bool:
    """Whether it is the first step left to do on a pallet that has no earlier work."""
    return not earlier and (first := way.next_after()) is not None and first.number == report.step


def earliest_start_has_come(report: Report) -> None:
    """Checks a pallet's first step, and its setup, against the order's earliest start."""
    order, begins = report.order, report.start or report.setup_start
    assert begins is not None
    if order.release and unix(begins) < unix(order.release):
        raise RefusedError(f"Order {order} has its earliest start on {moment(order.release)}.", "start")


def parts_are_finished(report: Report, parts: Parts) -> None:
    """Checks that a pallet's first step starts after the order's parts have ended. Its setup may come earlier."""
    if report.start and (awaited := parts.unfinished(report.order, report.start)):
        names = some([f"{part} ({_state_of(part)})" for part in awaited], "part")
        raise RefusedError(f"Order {report.order} waits for its part{'s' * (len(awaited) > 1)} {names}.", "start")


def _state_of(part: Order) -> str:
    if part.closed_at:
        return f"finished only on {moment(part.closed_at)}"
    return "on hold" if part.status == Order.Status.HELD else "not finished"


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


def no_step_is_missed(report: Report, earlier: Sequence[Report], way: RouteWithSteps) -> None:
    """Checks that the pallet has no step to do before this one. A setup may be done before the pallet arrives."""
    before = earlier[-1] if earlier else None
    due = way.next_after(before.step if before else NO_STEP)
    if report.start and due and due.number < report.step:
        raise _not_finished(due.number, report)


def pallet_is_ready(report: Report, earlier: Sequence[Report], way: RouteWithSteps | None) -> None:
    """Checks that the pallet's previous report is finished and, given the route, that the minimum wait is over.

    A setup may be done before the pallet arrives. An exceeded maximum wait is no reason to refuse.
    """
    before = earlier[-1] if earlier else None
    if before and before.end and before.good == 0:
        raise RefusedError(f"All of the pallet was scrapped in step {before.step}.", "step")
    if report.start is None or before is None:
        return
    if before.end is None:
        raise _not_finished(before.step, report)
    wait = wait_seconds(way, report.step) if way else 0
    if unix(report.start) < unix(ready := moment_at(before.end, wait)):
        why = f"after step {before.step} it must wait {duration(wait)}" if wait else f"step {before.step} ends then"
        raise RefusedError(f"Step {report.step} cannot start before {moment(ready)}: {why}.", "start")


def wait_seconds(way: RouteWithSteps, number: int) -> int:
    """Returns the minimum wait before a step."""
    step = way.step(number)
    return ceil((step.min_wait_minutes or 0) * 60) if step else 0


def _not_finished(step: int, report: Report) -> RefusedError:
    return RefusedError(f"Step {step} of this pallet is not finished, so step {report.step} cannot start.", "step")


def units_add_up(report: Report) -> None:
    missing = as_quantity(report.quantity - (report.good or 0) - report.scrap)
    if missing < 0 or (missing and report.end):
        held = units(report.quantity, report.order.product.unit)
        said = f"{report.good or 0:,} good and {report.scrap:,} scrap"
        if missing < 0:
            raise RefusedError(f"The pallet has only {held}, not {said}.", "good")
        raise RefusedError(f"The pallet has {held}; {said} leave {missing:,} unaccounted for.", "good")


def machine_is_free(report: Report, work: Occupancy[Report], outdated: Collection[int], is_new: bool) -> None:
    """Checks that nothing else takes the machine during the report.

    Work that began while the machine was of another kind never clashes, but a new report must wait for its end.
    """
    begins = report.setup_start or report.start
    assert begins is not None
    for other in work.during(begins, report.end) if report.takes_machine else ():
        if other.pk != report.pk and other.pk not in outdated and (other.takes_machine or (is_new and not other.end)):
            since = other.setup_start or other.start
            assert since is not None
            until = f"until {moment(other.end)}" if other.end else "and that is not finished"
            raise RefusedError(f"{report.machine} is taken by {other} from {moment(since)} {until}.", "machine")


def machine_is_up(report: Report, stops: Occupancy[Downtime]) -> None:
    time = report.start or report.setup_start
    assert time is not None
    for stop in stops.during(time, time + timedelta.resolution):
        raise RefusedError(f"{report.machine} is down from {moment(stop.start)}: {stop.reason}.", "machine")
