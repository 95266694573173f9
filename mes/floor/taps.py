"""The actions of an operator at a terminal. Each is idempotent: sending it twice has the same effect as once."""

from datetime import datetime, timedelta
from uuid import UUID

from django.utils import timezone

from mes.common.locks import writing
from mes.common.quantities import Quantity
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.floor.entries import Entry, entry_of
from mes.floor.models import Downtime, Report
from mes.floor.reporting import Recorder, lock_machine
from mes.orders.models import Order
from mes.plant.models import Machine


def begin(recorder: Recorder, machine: Machine, order: Order, pallet: int, step: int, is_setup: bool) -> Report:
    """Starts the setup or the processing. A setup begun for the same step on another machine is withdrawn."""
    if is_setup and machine.is_unlimited:
        raise RefusedError(f"{machine} takes any number of pallets at once, so it has no setup.")
    with recorder.ledger(order, machine) as ledger:
        report, now = ledger.report(order, pallet, step), timezone.now()
        if report and report.machine != machine:
            if report.start:
                raise RefusedError(f"{report} was started on {report.machine}, {moment(report.start)}.")
            ledger.withdraw(report, f"Done on {machine} instead")
            report = None
        if report is None:
            setup_start, start = (now, None) if is_setup else (None, now)
            return ledger.record(Entry(order, pallet, step, machine, setup_start, start, is_live=True))[0]
        return report if is_setup or report.start else ledger.record(entry_of(report, start=now, is_live=True))[0]


def count(recorder: Recorder, report: Report, good: Quantity, scrap: Quantity, reason: str, finishes: bool) -> Report:
    """Reports the good and scrapped units so far or, if it `finishes` the step, in total."""
    with recorder.ledger(report.order, report.machine) as ledger:
        current = ledger.report(report.order, report.pallet, report.step)
        if current is None or current != report:
            raise RefusedError(f"A planner has withdrawn the report of {report}.")
        if current.start is None:
            raise RefusedError(f"{report} has not been started.")
        if current.end and finishes and (current.good, current.scrap) != (good, scrap):
            said = f"{current.good:,} good and {current.scrap:,} scrap"
            raise RefusedError(f"{report} is already finished, with {said}. A planner can correct that.")
        if current.end:
            return current
        if scrap and not reason:
            raise RefusedError("Choose the reason for the scrap.", "reason")
        end = max(timezone.now(), current.start) if finishes else None
        return ledger.record(entry_of(current, good=good, scrap=scrap, reason=reason if scrap else "", end=end))[0]


def abandon_setup(recorder: Recorder, report: Report) -> None:
    with recorder.ledger(report.order, report.machine) as ledger:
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
