"""Turns records into rows. Each row must pass its model's validation, as it would in the admin console."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet

from mes.common.staging import Staging
from mes.common.wording import counted, some
from mes.exchange.options import Options
from mes.exchange.outcome import Change, Counts, Error, ImportOutcome
from mes.exchange.reading.records import Record, in_words
from mes.exchange.tables.description import Table
from mes.orders.models import Order
from mes.orders.staged_pallets import StagedPallets

IMPORT_REASON = "Imported"
"""The reason that an import gives in the history. It is read back from there, so its wording must not change."""
_CHANGES_LISTED = 25  # of each kind in each table


@dataclass(frozen=True)
class ImportState:
    """The state that all of one import's stores share. `now` is the import's one moment, in whole seconds."""

    options: Options
    outcome: ImportOutcome
    staging: Staging
    pallets: StagedPallets
    now: datetime


class TableStore:
    """Stages one table's rows. `origins` pairs each row in the files with the record that it came from."""

    def __init__(self, table: Table, shared: ImportState) -> None:
        self.table, self.pallets, self.now = table, shared.pallets, shared.now
        self.options, self.outcome, self.staging = shared.options, shared.outcome, shared.staging
        self.fields = {field.name: field for field in table.model._meta.fields if not field.primary_key}
        self.links = [name for name, field in self.fields.items() if field.is_relation]
        self.unchecked = {*self.links, *self.fields.keys() - {column.field for column in table.columns}}
        self.stored: dict[Hashable, Any] = {}
        self.origins: list[tuple[Any, Record]] = []
        self.added: list[Any] = []
        self.changed: list[Any] = []
        self.removed: list[Any] = []
        self.changed_fields: set[str] = set()
        self._seen: dict[Hashable, Record] = {}
        self._lacking: set[tuple[str, str]] = set()

    def prepare(self, records: list[Record]) -> None:
        """A hook that runs before the names in the records are replaced with rows."""

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        """Returns the stored rows that the records may update."""
        return self.staging.load(self.rows())

    def rows(self) -> QuerySet:
        return self.table.model._default_manager.select_related(*self.links).order_by()

    def adjust(self, row: Any, record: Record) -> Iterator[Error]:
        """A hook that runs before a record's values are copied into its row. It may change them, or yield errors."""
        return iter(())

    def clean(self, row: Any) -> None:
        """Validates a row after the record's values were copied into it. Raises `ValidationError`."""
        row.clean()

    def link_rows(self, records: list[Record]) -> None:
        """A hook that runs when all the rows are staged, to link those that name each other."""

    def save(self, records: list[Record]) -> Counts:
        rows = self.candidates(records)
        self._candidates = [(self.key_of(row), row) for row in rows]
        self.stored = dict(self._candidates)
        for done, record in enumerate(records):
            self.options.progress(f"Checking {self.table.name}", done, len(records))
            if record.is_valid and not self._is_repeat(record):
                self.outcome.errors += self._apply_record(record)
        self.link_rows(records)
        self.removed = self.rows_to_remove(records)
        for row in self.removed:
            self.staging.remove(row)
        self.outcome.changes += [
            Change(self.table.name, "removed", self.title(row), []) for row in self.removed[:_CHANGES_LISTED]
        ]
        added, changed = len(self.added), len(self.changed)
        return Counts(added, changed, len(self.origins) - added - changed, len(self.removed))

    def add(self, row: Any) -> None:
        self.added.append(self.staging.add(row, self.why(row)))

    def change(self, row: Any, fields: set[str]) -> None:
        self.staging.change(row, fields, self.why(row))
        self.changed.append(row)
        self.changed_fields |= fields

    def why(self, row: Any) -> str:
        """Returns the reason to keep in the row's history."""
        return IMPORT_REASON

    def is_previewed(self, row: Any) -> bool:
        """Whether a change to this row is among the first few, which the preview lists."""
        return len(self.changed if row.pk else self.added) < _CHANGES_LISTED

    def unlisted(self) -> list[Any]:
        """Returns the candidates that are not in the files."""
        return [row for key, row in self.stored.items() if key not in self._seen]

    def twins(self) -> list[Any]:
        """Returns the candidates that share a listed row's key. The listed row stands for them all."""
        return [row for key, row in self._candidates if key in self._seen and self.stored[key] is not row]

    def note(self, text: str, names: list[str], noun: str) -> None:
        """Adds a note if there are any `names`. They are counted in place of {} in the text, and then listed."""
        if names:
            self.outcome.notes.append(f"{text.format(counted(len(names), noun))}: {some(names, noun)}.")

    @property
    def is_from_files(self) -> bool:
        """Whether the rows come from files. Those sent to the API have no label but their table's name."""
        return any(each.table == self.table.name != each.label and each.headings for each in self.outcome.readings)

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        """Returns the rows to remove, such as the old steps of a route whose steps the files replace."""
        if (whole := self.table.whole) is None:
            return []
        described = {record.values.get(whole) for record in records}
        return [row for row in self.unlisted() if getattr(row, whole) in described]

    def pass_over(self, field: str, records: list[Record], why: str) -> None:
        """Drops a field from these records, and notes the cells that were filled."""
        filled = defaultdict(list)
        for record in records:
            value, fault = record.values.pop(field, None), record.faults.pop(field, None)
            if value is not None or fault:
                filled[record.sheet, record.headers[field]].append(str(record.row))
        for (sheet, header), rows in filled.items():
            self.outcome.notes.append(f'{sheet}: ignored "{header}" in row {some(rows, "row")}. {why}')

    def key_of(self, row: Model) -> Hashable:
        return self._key({name: getattr(row, name) for name in self.table.key})

    def key_headers(self, record: Record) -> list[str]:
        """Returns the headers of the cells that identify the record's row."""
        return self.table.key_headers

    def _key(self, values: dict[str, Any]) -> Hashable:
        return tuple(comparable(values.get(name)) for name in self.table.key)

    def _is_repeat(self, record: Record) -> bool:
        """Whether an earlier record has the same key. Adds an error if their values differ.

        A repeated order is always an error, since it may stand for twice the demand.
        """
        if (first := self._seen.get(own := self._key(record.values))) is None:
            self._seen[own] = replace(record, values={**record.values})  # as read: storing it changes its values
            return False
        if first.values != record.values or self.table.model is Order:
            key = self.key_headers(record)
            place = first.place(seen_from=record)
            self.outcome.errors.append(record.error(self.table.key[0], f"{place} has the same {' and '.join(key)}."))
        return True

    def _apply_record(self, record: Record) -> Iterator[Error]:
        """Applies a record to its stored row or to a new one, validates and stages it, and yields any errors."""
        row = self.stored.get(self._key(record.values))
        if row is None:
            yield from self._missing_columns(record)
            if not record.is_valid:
                return
            row = self.table.model()
        yield from self.adjust(row, record)
        if row.pk and self.table.whole:
            yield from self._leftover_value_errors(row, record)
        if not record.is_valid:
            return
        before, is_previewed = self._state(row), self.is_previewed(row)
        words = self._words(row) if is_previewed and row.pk else {}
        if any(record.values.get(name) is not None for name in self.table.one_of):
            record.values = dict.fromkeys(self.table.one_of) | record.values
        former = {name: getattr(row, name) for name in record.values} if row.pk else {}
        for name, value in record.values.items():
            setattr(row, name, self.fields[name].get_default() if value is None else value)
        try:
            if row.pk is None or self._state(row) != before:
                row.clean_fields(exclude=self.unchecked)
                self.clean(row)
        except ValidationError as error:
            for name, value in former.items():  # other rows are still checked against this one
                setattr(row, name, value)
            for name, messages in error.update_error_dict({}).items():
                yield record.error(
                    name if name in self.fields else self.table.key[-1], " ".join(ValidationError(messages).messages)
                )
            return
        self.origins.append((row, record))
        if row.pk and (after := self._state(row)) == before:
            return
        if is_previewed:
            now = self._words(row)
            values = [(name, words.get(name, ""), new) for name, new in now.items() if new != words.get(name, "")]
            kind: Literal["changed", "added"] = "changed" if row.pk else "added"
            self.outcome.changes.append(Change(self.table.name, kind, self.title(row), values))
        if row.pk:
            self.change(row, {name for name, old, new in zip(self.fields, before, after, strict=True) if old != new})
        else:
            self.add(row)

    def _words(self, row: Model) -> dict[str, str]:
        columns = (
            each for each in self.table.columns if each.field in self.fields and each.field not in self.table.key
        )
        words = {column: in_words(getattr(row, column.field), column) for column in columns}
        return {each.header: "" if text == in_words(each.usual) else text for each, text in words.items()}

    def title(self, row: Model) -> str:
        columns = {column.field: column for column in self.table.columns}
        return ", ".join(filter(None, (in_words(getattr(row, name), columns.get(name)) for name in self.table.key)))

    def _missing_columns(self, record: Record) -> Iterator[Error]:
        """Yields an error for each required column that a new row lacks. Updates to stored rows do not need them."""
        for column in self.table.columns:
            if column.is_required and column.field not in record.values:
                error = record.error(column.field, "This column is missing, and a new row needs it.")
                if (record.sheet, column.field) not in self._lacking:
                    self._lacking.add((record.sheet, column.field))
                    yield error

    def _leftover_value_errors(self, row: Model, record: Record) -> Iterator[Error]:
        """Yields an error for each stored value that would be left over after the row changes its meaning.

        For example, if step 2 of a route gets another group, it must not silently keep the old step's wait. A
        description is cleared instead.
        """
        if any(getattr(row, name) != record.values[name] for name in self.links if name in record.values):
            given = {*record.values, *(self.table.one_of if record.values.keys() & self.table.one_of else ())}
            for column in self.table.columns:
                if column.is_only_shown:
                    record.values.setdefault(column.field, None)
                elif column.field not in given and getattr(row, column.field):
                    yield record.error(column.field, "This row now means another step, so this column is needed too.")

    def _state(self, row: Model) -> list[Any]:
        return [comparable(getattr(row, field.attname)) for field in self.fields.values()]


def comparable(value: Any) -> Any:
    """Converts a datetime to a timestamp for comparing, and leaves other values alone.

    In Python, a local time in the hour that repeats in autumn never equals a time in another zone.
    """
    return value.timestamp() if hasattr(value, "timestamp") else value
