"""Stores holidays, maintenance and absences."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from django.db.models import Model
from django.utils import timezone

from mes.common.wording import counted, moment, some, until
from mes.exchange.outcome import Counts
from mes.exchange.reading.records import Record
from mes.exchange.storing.resources import stored_and_new
from mes.exchange.storing.rows import TableStore
from mes.plant.models import Closure, Crew, Tool


class ClosureStore(TableStore):
    """Stages closures. Those of a crew or a tool are called absences here, and their reasons tell them apart."""

    def prepare(self, records: list[Record]) -> None:
        """Drops a file's crew, tool and people beside a machine or a calendar, where they may say who does the work.

        The name of a crew or a tool that the plant has is kept, so that the row is refused as unclear.
        """
        if not self.is_from_files:
            return
        others = [each for each in records if each.values.get("calendar") or each.values.get("machine")]
        why = "A closure of a machine or a calendar has none."
        for field, rows in (("crew", stored_and_new(Crew, self.staging)), ("tool", stored_and_new(Tool, self.staging))):
            known = {row.name for row in rows}
            self.pass_over(field, [each for each in others if each.values.get(field) not in known], why)
        self.pass_over("people", others, why)
        for record in records:
            self.outcome.errors += record.unreadable_cells()

    def save(self, records: list[Record]) -> Counts:
        self._stored = self.staging.load(self.rows().order_by("pk"))
        self._matched: dict[Model, Hashable] = {}
        absences = self._added_up([each for each in records if each.is_valid and _is_absence(each.values)])
        self._match_blank_reasons(absences)
        kept = set(map(id, absences))
        return super().save([each for each in records if id(each) in kept or not _is_absence(each.values)])

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        return self._stored

    def key_of(self, row: Model) -> Hashable:
        values = {name: getattr(row, name) for name in (*self.table.key, "reason")}
        return self._matched.get(row) or self._key(values)

    def key_headers(self, record: Record) -> list[str]:
        unused = ("calendar", "machine") if _is_absence(record.values) else ("crew", "tool")
        return [header for header in self.table.key_headers if header not in unused]

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        """Returns the future closures that are missing from the files if `all_closures` is set, and else notes them.

        A closure is identified by its times, so a moved one is imported as new, and the old one would otherwise stay.
        """
        named, now = {_closed(row) for row, _ in self.origins}, timezone.now()
        lacking = [row for row in self.unlisted() if row.end > now and _closed(row) in named]
        twins = [row for row in self.twins() if row.crew or row.tool]
        if self.options.all_closures:
            gone = set(map(self.key_of, lacking))
            return [*twins, *(row for row in self._stored if self.key_of(row) in gone)]
        if lacking and not self.outcome.errors:
            names = [_in_words(row) for row in sorted(lacking, key=lambda row: row.start)]
            self.outcome.offers.append("all_closures")
            self.outcome.notes.append(
                f"The files lack {counted(len(names), 'coming closure')}: {some(names, 'closure')}."
                " A closure that has moved or been called off stays until it is removed."
            )
        return twins

    def _key(self, values: dict[str, Any]) -> Hashable:
        return self._period(values), (values.get("reason") or "").casefold() * _is_absence(values)

    def _period(self, values: dict[str, Any]) -> Hashable:
        return super()._key(values)

    def _added_up(self, absences: list[Record]) -> list[Record]:
        """Returns one record for each key in each sheet.

        A row that repeats another counts once. Rows that differ in any cell, such as a person's name, add up.
        """
        totals: dict[Hashable, Record] = {}
        seen, repeats = set(), []
        for record in absences:
            key, people = (record.sheet, self._key(record.values)), record.values.get("people")
            total = totals.setdefault(key, record).values
            if (cells := (key, people, record.ignored_cells)) in seen:
                repeats += [str(record.row)] * bool(people)
            elif total is not record.values:
                total["people"] = total["people"] + people if people and total.get("people") else None
            seen.add(cells)
        if repeats:
            self.outcome.notes.append(
                f"An absence that is listed twice counts once, in row {some(repeats, 'row')}."
                ' If they are different people, add them up under "people" or give each its own reason.'
            )
        return list(totals.values())

    def _match_blank_reasons(self, absences: list[Record]) -> None:
        """Takes an absence for a stored one at the same time if either has no reason, and no other row means it."""
        listed = {self._key(record.values) for record in absences}
        unlisted = defaultdict(list)
        for row in self._stored:
            if self.key_of(row) not in listed:
                unlisted[self._period({name: getattr(row, name) for name in self.table.key})].append(row)
        stored = set(map(self.key_of, self._stored))
        for record in (each for each in absences if self._key(each.values) not in stored):
            rows = unlisted[self._period(record.values)]
            if row := next((row for row in rows if not row.reason or not record.values.get("reason")), None):
                rows.remove(row)
                self._matched[row] = self._key(record.values)


def _is_absence(values: dict[str, Any]) -> bool:
    return bool(values.get("crew") or values.get("tool"))


def _closed(closure: Closure) -> Model | None:
    return closure.machine or closure.calendar or closure.crew or closure.tool


def _in_words(closure: Closure) -> str:
    who = f"{closure.people} of {_closed(closure)}" if closure.people else _closed(closure)
    why = f" ({closure.reason})" * bool(closure.reason and (closure.crew or closure.tool))
    return f"{who} from {moment(closure.start)} to {until(closure.end)}{why}"
