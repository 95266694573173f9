"""Stores the table `reports`, under the same rules as the terminals."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import timedelta
from itertools import pairwise
from typing import Any

from django.utils import timezone

from mes.common.quantities import as_quantity
from mes.common.refusal import RefusedError
from mes.common.times import WRONG_YEAR, YEARS, unix
from mes.common.wording import counted, some
from mes.exchange.outcome import Counts, ImportOutcome
from mes.exchange.reading.records import Record
from mes.exchange.storing.orders import called_completed
from mes.exchange.storing.rows import IMPORT_REASON, ImportState
from mes.floor import models
from mes.floor.entries import Entry, says_the_same, step_title
from mes.floor.ledger import Ledger
from mes.floor.routing import Routing
from mes.orders.models import Order
from mes.planning.floor_link import PlannedSteps

_CLOCK_TOLERANCE = timedelta(minutes=10)
_NOTES = {
    "corrected": ("finished report", "The files correct {}; each one's history keeps what it said."),
    "overruled": ("row", "Ignored {} repeating what a planner has since corrected or withdrawn."),
    "uncounted": ("finished report", "The files give no counts for {}, so all the units left are taken as good."),
    "future": ("report", "The files date {} in the future. Until then, no other work can start on those machines."),
}


def store_reports(records: list[Record], shared: ImportState, any_status_orders: Collection[Order]) -> Counts:
    """Stages the reports in order of their starts. The `any_status_orders` accept reports whatever their status."""
    outcome, options, plans = shared.outcome, shared.options, PlannedSteps()
    valid = sorted(
        _without_repeats(records, outcome), key=lambda each: (unix(each.values["start"]), each.values["step"])
    )
    orders = {each.values["order"] for each in valid}
    stored = _Stored({order.pk for order in orders})
    ledger, tally, new_entries = Ledger(shared.pallets, Routing(shared.staging), plans.planned), Counter[str](), []
    ledger.any_status_orders = {order.pk for order in any_status_orders} | called_completed(orders)
    for record in valid:
        old = stored.standing.get(_key(record))
        entry = _entry(record, old)
        if old and (says_the_same(old, entry) or _is_earlier_state(old, entry)):
            tally["unchanged"] += 1
        elif stored.was_overruled(record):
            tally.update(["unchanged", "overruled"])
        elif old and old.end and not options.may_correct:
            outcome.errors.append(record.error("end", f"{old} is already finished. A planner can correct that."))
        else:
            new_entries.append((record, old, entry))
            if old and old.end and old.start and (unix(old.start), old.machine_id) != _place(record):
                ledger.outdated.add(old.pk)
    for reader in (ledger, plans):
        reader.read([entry for _, _, entry in new_entries])
    refused, inferred, soon = set(), [], timezone.now() + _CLOCK_TOLERANCE
    ended: list[models.Report] = []
    for done, (record, old, entry) in enumerate(new_entries):
        options.progress("Checking reports", done, len(new_entries))
        if _key(record)[:2] not in refused:  # one error is enough for one pallet
            try:
                ended += ledger.end_complete_work(entry, IMPORT_REASON)
                report, is_changed = ledger.record(entry, IMPORT_REASON)
            except RefusedError as refusal:
                refused.add(_key(record)[:2])
                outcome.errors.append(record.error(refusal.field, str(refusal)))
                continue
            tally["added" if old is None else "changed" if is_changed else "unchanged"] += 1
            tally["corrected"] += bool(old and old.end and is_changed)
            tally["future"] += (entry.end or record.values["start"]) > soon
            tally["uncounted"] += bool(entry.end) and entry.good is None and record.values.get("scrap") is None
            inferred += [report] * (entry.scrap is None and report.scrap > 0)
    outcome.notes += [note.format(counted(tally[what], noun)) for what, (noun, note) in _NOTES.items() if tally[what]]
    outcome.notes += [*_inferred_scrap(inferred), *ledger.lapses.notes()]
    if ended:
        outcome.notes.append(
            f"Ended {counted(len(ended), 'report')} of running work whose step is complete, in time for the next work"
            f" and with the units left as good: {some(list(map(step_title, ended)), 'report')}."
        )
    return Counts(tally["added"], tally["changed"], tally["unchanged"])


def _inferred_scrap(reports: list[models.Report]) -> Iterator[str]:
    if reports:
        units = counted(as_quantity(sum(report.scrap for report in reports)), "unit")
        where = [f"{each.scrap:,} in step {each.step} of {each.order}/{each.pallet}" for each in reports]
        yield (
            f"Inferred {units} of scrap from {counted(len(reports), 'finished report')} with fewer good units than"
            f" went in: {some(where, 'report')}. If the work is not finished, leave its end empty."
        )


class _Stored:
    """The stored reports of some orders, and the history of those that a planner has corrected or withdrawn."""

    def __init__(self, orders: set[int]) -> None:
        standing = models.Report.objects.standing().filter(order__in=orders)
        self.standing = {(each.order_id, each.pallet, each.step): each for each in standing}
        versions = models.Report.history.filter(order__in=orders, history_type__in="+~")
        by_hand = (
            versions.filter(history_type="~")
            .exclude(history_change_reason=None)
            .exclude(history_change_reason=IMPORT_REASON)
        )
        self.versions = defaultdict(list)
        for each in versions.filter(id__in=by_hand.values("id")).order_by("history_id"):
            self.versions[each.order_id, each.pallet, each.step].append(each)

    def was_overruled(self, record: Record) -> bool:
        """Whether the record repeats what a planner has since corrected or withdrawn.

        Without this check, a file that is imported every night would undo each correction.
        """
        return any(
            says_the_same(version, _entry(record, version))
            for version, following in pairwise(self.versions.get(_key(record), ()))
            if following.history_change_reason not in (None, IMPORT_REASON)
        )


def _key(record: Record) -> tuple[int, int, int]:
    return record.values["order"].pk, record.values["pallet"], record.values["step"]


def _place(record: Record) -> tuple[int, int]:
    return unix(record.values["start"]), record.values["machine"].pk


def _without_repeats(records: list[Record], outcome: ImportOutcome) -> list[Record]:
    firsts: dict[tuple[object, ...], Record] = {}
    for record in records:
        for field in ("order", "pallet", "step", "machine", "start"):
            if record.is_valid and field not in record.values:
                outcome.errors.append(record.error(field, "This column is missing."))
                return []
        for field in ("setup_start", "start", "end"):
            if (time := record.values.get(field)) and time.year not in YEARS:
                outcome.errors.append(record.error(field, WRONG_YEAR))
        if record.is_valid and len(record.values.get("reason") or "") > models.REASON_LENGTH:
            outcome.errors.append(
                record.error("reason", f"A reason can have at most {models.REASON_LENGTH} characters.")
            )
        if record.is_valid:
            first = firsts.setdefault(tuple(record.values[field] for field in ("order", "pallet", "step")), record)
            if first.values != record.values:
                outcome.errors.append(record.error("order", f"Row {first.row} has the same order, pallet and step."))
    return list(firsts.values())


def _entry(record: Record, old: models.Report | None) -> Entry:
    """Builds the entry for a record.

    The stored setup start and scrap reason stay, unless the file has those columns.
    """
    kept = (
        {"setup_start": old.setup_start, "reason": old.reason}
        if old and old.machine_id == record.values["machine"].pk
        else {}
    )
    values: dict[str, Any] = kept | record.values
    if old and "scrap" not in values and values.get("good") is None:
        values |= {"scrap": old.scrap, "good": None if values.get("end") else old.good}
    values["reason"] = values.get("reason") or ""
    return Entry(**values)


def _is_earlier_state(old: models.Report, entry: Entry) -> bool:
    """Whether the entry is an earlier state of the stored report, exported while the step was still running."""
    is_same_work = (
        old.machine_id == entry.machine.pk and old.start and entry.start and unix(old.start) == unix(entry.start)
    )
    return bool(is_same_work and entry.end is None and (old.end or (old.good or 0) > (entry.good or 0)))
