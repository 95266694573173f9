"""The actions of an operator at a terminal. Each is idempotent: sending it twice has the same effect as once."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.utils import timezone

from mes.common.locks import writing
from mes.common.quantities import Quantity
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.floor.entries import Entry, entry_of
from mes.floor.ledger import Ledger
from mes.floor.models import Downtime, Report
from mes.floor.reporting import Recorder, lock_machine
from mes.orders.models import Order
from mes.plant.models import Machine


class Count(NamedTuple):
    """The units that an operator has entered for a report, with the reason for the scrap."""

    report: Report
    good: Quantity
    scrap: Quantity
    reason: str


def begin(recorder: Recorder, machine: Machine, order: Order, pallet: int, step: int, is_setup: bool) -> Report:
    """Starts the setup or the processing. A setup begun for the same step on another machine is withdrawn."""
    if is_setup and machine.is_unlimited:
        raise RefusedError(f"{machine} takes any number of pallets at once, so it has no setup.")
    with recorder.ledger(machine, order) as ledger:
        return record_beginning(ledger, Entry(order, pallet, step, machine), timezone.now(), is_setup)


def record_beginning(ledger: Ledger, entry: Entry, now: datetime, is_setup: bool) -> Report:
    """Starts the entry's setup or processing `now`, unless it has been started on this machine."""
    report = ledger.report(entry.order, entry.pallet, entry.step)
    if report and report.machine != entry.machine:
        if report.start:
            raise RefusedError(f"{report} was started on {report.machine}, {moment(report.start)}.")
        ledger.withdraw(report, f"Done on {entry.machine} instead")
        report = None
    if report is None:
        timed = replace(entry, setup_start=entry.setup_start or now) if is_setup else replace(entry, start=now)
        return ledger.record(replace(timed, is_live=True))[0]
    return report if is_setup or report.start else ledger.record(entry_of(report, start=now, is_live=True))[0]


def count(recorder: Recorder, report: Report, good: Quantity, scrap: Quantity, reason: str, finishes: bool) -> Report:
    """Reports the good and scrapped units so far or, if it `finishes` the step, in total."""
    with recorder.ledger(report.machine, report.order) as ledger:
        return record_count(ledger, Count(report, good, scrap, reason), timezone.now() if finishes else None)


def record_count(ledger: Ledger, units: Count, end: datetime | None) -> Report:
    """Records the units so far or, with an `end`, in total."""
    report, good, scrap, reason = units
    current = ledger.report(report.order, report.pallet, report.step)
    if current is None or current != report:
        raise RefusedError(f"A planner has withdrawn the report of {report}.")
    if current.start is None:
        raise RefusedError(f"{report} has not been started.")
    if current.end and end and (current.good, current.scrap) != (good, scrap):
        said = f"{current.good:,} good and {current.scrap:,} scrap"
        raise RefusedError(f"{report} is already finished, with {said}. A planner can correct that.")
    if current.end:
        return current
    if scrap and not reason:
        raise RefusedError("Choose the reason for the scrap.", "reason")
    end = end and max(end, current.start)
    return ledger.record(entry_of(current, good=good, scrap=scrap, reason=reason if scrap else "", end=end))[0]


def abandon_setup(recorder: Recorder, report: Report) -> None:
    with recorder.ledger(report.machine, report.order) as ledger:
        current = ledger.report(report.order, report.pallet, report.step)
        if current == report and current.start:
            raise RefusedError(f"{report} has been started. A planner can withdraw the report.")
        ledger.withdraw(report, "The setup was abandoned")


@writing()
def machine_down(machine: Machine, reason: str, expected: timedelta | None, token: UUID) -> Downtime:
    lock_machine(machine)
    now = _now()
    known = Downtime.objects.filter(token=token).first() or machine.downtimes.going_on().first()
    return known or machine.downtimes.create(
        start=now, reason=reason, expected_end=now + expected if expected else None, token=token
    )


@writing()
def machine_up(downtime: Downtime) -> None:
    downtime = Downtime.objects.select_for_update().get(pk=downtime.pk)
    if downtime.end is None:
        downtime.end = max(_now(), downtime.start)
        downtime.save()


def _now() -> datetime:
    return timezone.now().replace(microsecond=0)
