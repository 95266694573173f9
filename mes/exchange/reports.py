"""Records of the table `reports` to reports, by the rules of the terminals."""

from collections import Counter
from typing import Any

from mes.exchange.records import Record
from mes.exchange.report import Counts, Report
from mes.floor import models
from mes.floor.reporting import Entry, says_the_same
from mes.planning.floor_link import recorder
from mes.plant.working_time import unix
from mes.refusal import RefusedError
from mes.wording import counted


def store_reports(records: list[Record], report: Report) -> Counts:
    """In the order in which the work began. Call inside the import's transaction."""
    sound = sorted(
        _without_repeats(records, report), key=lambda each: (unix(each.values["start"]), each.values["step"])
    )
    standing = models.Report.objects.standing().filter(order__in={each.values["order"] for each in sound})
    stored = {(each.order_id, each.pallet, each.step): each for each in standing}
    keeper, outcomes, refused = recorder(), Counter[str](), set()
    for record in sound:
        values = record.values
        pallet = (values["order"].pk, values["pallet"])
        old = stored.get((*pallet, values["step"]))
        entry = _entry(record, old)
        if old and (says_the_same(old, entry) or _is_older_news(old, entry)):
            outcomes["unchanged"] += 1
        elif pallet not in refused:  # one error is enough for one pallet
            try:
                is_changed = keeper.record(entry, "Imported")[1]
                outcomes["added" if old is None else "changed" if is_changed else "unchanged"] += 1
                outcomes["corrected"] += bool(old and old.end and is_changed)
            except RefusedError as refusal:
                refused.add(pallet)
                report.errors.append(record.error(refusal.field, str(refusal)))
    if outcomes["corrected"]:
        report.notes.append(
            f"The files correct {counted(outcomes['corrected'], 'finished report')}; each one's"
            " history keeps what it said."
        )
    return Counts(outcomes["added"], outcomes["changed"], outcomes["unchanged"])


def _without_repeats(records: list[Record], report: Report) -> list[Record]:
    firsts: dict[tuple[object, ...], Record] = {}
    for record in records:
        for field in ("order", "pallet", "step", "machine", "start"):
            if record.is_sound and field not in record.values:
                report.errors.append(record.error(field, "This column is missing."))
                return []
        if record.is_sound and not record.values["step"]:
            report.errors.append(record.error("step", "Steps count from 1."))
        if record.is_sound and len(record.values.get("reason") or "") > models.REASON_LENGTH:
            report.errors.append(
                record.error("reason", f"A reason can have at most {models.REASON_LENGTH} characters.")
            )
        if record.is_sound:
            first = firsts.setdefault(tuple(record.values[field] for field in ("order", "pallet", "step")), record)
            if first.values != record.values:
                report.errors.append(record.error("order", f"Row {first.row} has the same order, pallet and step."))
    return list(firsts.values())


def _entry(record: Record, old: models.Report | None) -> Entry:
    """The setup and the reason that a terminal has reported stay, unless the file has those columns."""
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


def _is_older_news(old: models.Report, entry: Entry) -> bool:
    """The file was written while the step was running."""
    is_same_work = (
        old.machine_id == entry.machine.pk and old.start and entry.start and unix(old.start) == unix(entry.start)
    )
    return bool(is_same_work and entry.end is None and (old.end or (old.good or 0) > (entry.good or 0)))
