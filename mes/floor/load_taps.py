"""The actions of an operator on a batch machine's load. Each is one transaction, and does no harm if sent twice."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from django.utils import timezone

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.floor.entries import Entry, entry_of
from mes.floor.ledger import Ledger
from mes.floor.models import Report
from mes.floor.reporting import Recorder, lock_machine
from mes.floor.taps import Count, record_beginning, record_count
from mes.orders.models import Order
from mes.orders.templatetags.pallet_names import pallet_name
from mes.plant.models import Machine


class Member(NamedTuple):
    """One step of one pallet, to go into a load."""

    order: Order
    pallet: int
    step: int


def begin_load(recorder: Recorder, machine: Machine, members: Sequence[Member], is_setup: bool = False) -> list[Report]:
    """Starts the setup or the processing of all the members, or of none. Returns their reports.

    A load that is being set up may gain and lose pallets as it starts. Those that join it share its setup.
    """
    if not machine.is_batch:
        raise RefusedError(f"{machine} is not a batch machine, so it takes no loads.")
    if not (members := list(dict.fromkeys(members))):
        raise RefusedError("Choose at least one pallet for the load.")
    with _locked(recorder, machine, [each.order for each in members]) as (ledger, inside):
        now, known = timezone.now(), [ledger.report(*each) for each in members]
        here = [each for each in known if each and each.machine == machine and (is_setup or each.start)]
        if len(here) == len(members):
            return here
        if starts := [each.start for each in inside if each.start]:
            raise RefusedError(f"{machine} has had a load in it since {moment(min(starts))}. End that one first.")
        for done in (each for each in here if each.end):
            raise RefusedError(f"Nothing was started: {done} is already finished.")
        if inside and (is_setup or not any(each in known for each in inside)):
            raise RefusedError(f"{machine} is being set up for another load. Start that one, or abandon its setup.")
        setup_start = min((each.setup_start for each in inside if each.setup_start), default=None)
        ledger.read([Entry(*each, machine, setup_start, now) for each in members])
        for report in inside:
            if report not in known:
                ledger.withdraw(report, "Left out of the load")
        reports = []
        for member in members:
            with _naming(member):
                reports.append(record_beginning(ledger, Entry(*member, machine, setup_start), now, is_setup))
        return reports


def add_to_load(recorder: Recorder, machine: Machine, member: Member, load: Collection[Report]) -> Report:
    """Puts a pallet into the running load, which must still have one of the reports in `load`."""
    with _locked(recorder, machine, [member.order]) as (ledger, inside):
        known = ledger.report(*member)
        if known and known.machine == machine and known.start:
            return known
        if not any(each.start and each in load for each in inside):
            raise RefusedError("That load has ended, so the pallet was not added.")
        return record_beginning(ledger, Entry(*member, machine), timezone.now(), False)


def end_load(
    recorder: Recorder, machine: Machine, load: Collection[Report] | None = None, counted: Count | None = None
) -> list[Report]:
    """Finishes the reports in `load` that are still running, or by default all that are. Returns those that it ended.

    Units that have not been reported as scrap are good, except on the pallet that is `counted`.
    """
    with _locked(recorder, machine, [counted.report.order] if counted else []) as (ledger, inside):
        now = timezone.now()
        running = [each for each in inside if each.start and (load is None or each in load)]
        ledger.read([entry_of(each) for each in running])
        if counted:
            record_count(ledger, counted, now)
        ended = []
        for each in running:
            report = ledger.report(each.order, each.pallet, each.step)
            if report and report.start and not report.end:
                report = ledger.record(entry_of(report, good=None, end=max(now, report.start)))[0]
            ended += [report] if report else []
        return ended


def abandon_load(recorder: Recorder, machine: Machine, load: Collection[Report]) -> None:
    """Withdraws the setup of the reports in `load`."""
    with _locked(recorder, machine, []) as (ledger, inside):
        if any(each.start for each in (*load, *inside) if each in load and not each.is_withdrawn):
            raise RefusedError("The load has been started. A planner can withdraw its reports.")
        for report in inside:
            if report in load:
                ledger.withdraw(report, "The setup was abandoned")


@contextmanager
def _locked(recorder: Recorder, machine: Machine, orders: Sequence[Order]) -> Iterator[tuple[Ledger, list[Report]]]:
    """Locks the machine, these orders and those that are on it. Yields a ledger and the reports that have not ended."""
    with writing():
        lock_machine(machine)
        inside = list(machine.reports.going_on().select_related("order__product").order_by("pk"))
        with recorder.ledger(machine, *orders, *(each.order for each in inside)) as ledger:
            yield ledger, inside


@contextmanager
def _naming(member: Member) -> Iterator[None]:
    """Adds the pallet's name to a refusal in its block."""
    try:
        yield
    except RefusedError as refusal:
        name = pallet_name(member.order, member.pallet)
        raise RefusedError(f"Nothing was started, because of {name}. {refusal}", refusal.field) from None
