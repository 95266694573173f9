"""Records to rows. Every row passes its model's own validation, as it would in the admin console."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet

from mes.common.staging import Staging
from mes.exchange.options import Options
from mes.exchange.outcome import Change, Counts, Error, Outcome
from mes.exchange.reading.records import Record, in_words
from mes.exchange.tables.description import Table
from mes.orders.models import Order
from mes.orders.staged_pallets import StagedPallets

WHY = "Imported"
"""The reason in the history of the rows."""
_CHANGES_LISTED = 25  # of each kind in each table


@dataclass(frozen=True)
class Shared:
    """What the stores of one import have in common."""

    options: Options
    outcome: Outcome
    staging: Staging
    pallets: StagedPallets


class TableStore:
    """Stages one table's rows. `origins` is the record of each row that the files hold."""

    def __init__(self, table: Table, shared: Shared) -> None:
        self.table, self.pallets = table, shared.pallets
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

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        """The rows that the records may mean."""
        return self.staging.load(self.rows())

    def rows(self) -> QuerySet:
        return self.table.model._default_manager.select_related(*self.links).order_by()

    def adjust(self, row: Any, record: Record) -> Iterator[Error]:
        """Called before a record's values go into its row."""
        return iter(())

    def clean(self, row: Any) -> None:
        """Called after that. Raises `ValidationError`."""
        row.clean()

    def save(self, records: list[Record]) -> Counts:
        rows = self.candidates(records)
        self.stored = {self._key({name: getattr(row, name) for name in self.table.key}): row for row in rows}
        for done, record in enumerate(records):
            self.options.progress(f"Checking {self.table.name}", done, len(records))
            if record.is_sound and not self._is_repeat(record):
                self.outcome.errors += self._take(record)
        self.removed = self.left_over(records)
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
        """The reason in its history."""
        return WHY

    def is_listed(self, row: Any) -> bool:
        """Whether the outcome has room for its change."""
        return len(self.changed if row.pk else self.added) < _CHANGES_LISTED

    def unlisted(self) -> list[Any]:
        """The candidates that the files do not hold."""
        return [row for key, row in self.stored.items() if key not in self._seen]

    def left_over(self, records: list[Record]) -> list[Any]:
        """The rows to remove: the unlisted parts of the wholes that the files describe anew."""
        if (whole := self.table.whole) is None:
            return []
        described = {record.values.get(whole) for record in records}
        return [row for row in self.unlisted() if getattr(row, whole) in described]

    def _key(self, values: dict[str, Any]) -> Hashable:
        return tuple(comparable(values.get(name)) for name in self.table.key)

    def _is_repeat(self, record: Record) -> bool:
        """A line of master data that stands twice is harmless. An order that does may be twice the demand."""
        first = self._seen.setdefault(self._key(record.values), record)
        if first is not record and (first.values != record.values or self.table.model is Order):
            key = self.table.key_headers
            place = f"Row {first.row}" + f" of {first.sheet}" * (first.sheet != record.sheet)
            self.outcome.errors.append(record.error(self.table.key[0], f"{place} has the same {' and '.join(key)}."))
        return first is not record

    def _take(self, record: Record) -> Iterator[Error]:
        row = self.stored.get(self._key(record.values))
        if row is None:
            yield from self._missing_columns(record)
            if not record.is_sound:
                return
            row = self.table.model()
        if row.pk and self.table.whole:
            yield from self._stranded_values(row, record)
        yield from self.adjust(row, record)
        if not record.is_sound:
            return
        before, is_listed = self._state(row), self.is_listed(row)
        words = self._words(row) if is_listed and row.pk else {}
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
        if is_listed:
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
        values = {column: getattr(row, column.field) for column in columns}
        return {
            each.header: in_words(value if value or not each.is_rare else None, each) for each, value in values.items()
        }

    def title(self, row: Model) -> str:
        columns = {column.field: column for column in self.table.columns}
        return ", ".join(filter(None, (in_words(getattr(row, name), columns.get(name)) for name in self.table.key)))

    def _missing_columns(self, record: Record) -> Iterator[Error]:
        """A sheet may lack a required column as long as it only updates stored rows."""
        for column in self.table.columns:
            if column.is_required and column.field not in record.values:
                error = record.error(column.field, "This column is missing, and a new row needs it.")
                if (record.sheet, column.field) not in self._lacking:
                    self._lacking.add((record.sheet, column.field))
                    yield error

    def _stranded_values(self, row: Model, record: Record) -> Iterator[Error]:
        """Step 2's stored wait must not pass silently to another operation that is now step 2."""
        if any(getattr(row, name) != record.values[name] for name in self.links if name in record.values):
            for column in self.table.columns:
                if column.field not in record.values and getattr(row, column.field):
                    yield record.error(column.field, "The row has changed its meaning, so this column is needed too.")

    def _state(self, row: Model) -> list[Any]:
        return [comparable(getattr(row, field.attname)) for field in self.fields.values()]


def comparable(value: Any) -> Any:
    """A local time in the hour that repeats in autumn equals no time in another zone, not even itself."""
    return value.timestamp() if hasattr(value, "timestamp") else value
