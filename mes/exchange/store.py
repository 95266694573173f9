"""Records to rows. Every row passes its model's own validation, as it would in the admin console."""

from collections.abc import Hashable, Iterator
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model

from mes.exchange.records import Record
from mes.exchange.report import Counts, Error, Report
from mes.exchange.tables import Table
from mes.orders.models import Order


class TableStore:
    """Call inside the import's transaction. `origins` is the record of each row that the files hold."""

    def __init__(self, table: Table, report: Report) -> None:
        self.table, self.report = table, report
        self.fields = {field.name: field for field in table.model._meta.fields if not field.primary_key}
        self.links = [name for name, field in self.fields.items() if field.is_relation]
        rows = table.model._default_manager.select_related(*self.links).order_by()
        self.stored = {self._key({name: getattr(row, name) for name in table.key}): row for row in rows}
        self.origins: list[tuple[Any, Record]] = []
        self.added: list[Any] = []
        self.changed: list[Any] = []
        self._seen: dict[Hashable, Record] = {}
        self._lacking: set[tuple[str, str]] = set()

    def save(self, records: list[Record]) -> Counts:
        for record in records:
            if record.is_sound and not self._is_repeat(record):
                self.report.errors += self._take(record)
        manager = self.table.model._default_manager
        removed = self._left_over(records)
        manager.filter(pk__in=removed).delete()
        manager.bulk_create(self.added)
        manager.bulk_create(self.changed, update_conflicts=True, unique_fields=["id"], update_fields=list(self.fields))
        for rows, is_update in ((self.added, False), (self.changed, True)):
            self.table.model.history.bulk_history_create(rows, update=is_update, default_change_reason="Imported")  # type: ignore[attr-defined]
        added, changed = len(self.added), len(self.changed)
        return Counts(added, changed, len(self.origins) - added - changed, len(removed))

    def _key(self, values: dict[str, Any]) -> Hashable:
        return tuple(_comparable(values.get(name)) for name in self.table.key)

    def _is_repeat(self, record: Record) -> bool:
        """A line of master data that stands twice is harmless. An order that does may be twice the demand."""
        first = self._seen.setdefault(self._key(record.values), record)
        if first is not record and (first.values != record.values or self.table.model is Order):
            key = [column.header for column in self.table.columns if column.field in self.table.key]
            place = f"Row {first.row}" + f" of {first.sheet}" * (first.sheet != record.sheet)
            self.report.errors.append(record.error(self.table.key[0], f"{place} has the same {' and '.join(key)}."))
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
        before = self._state(row)
        if any(record.values.get(name) is not None for name in self.table.one_of):
            record.values = dict.fromkeys(self.table.one_of) | record.values
        for name, value in record.values.items():
            setattr(row, name, self.fields[name].get_default() if value is None else value)
        try:
            row.clean_fields(exclude=self.links)
            row.clean()
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                yield record.error(name, " ".join(messages))
            return
        self.origins.append((row, record))
        if row.pk is None:
            self.added.append(row)
        elif self._state(row) != before:
            self.changed.append(row)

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
        return [_comparable(getattr(row, field.attname)) for field in self.fields.values()]

    def _left_over(self, records: list[Record]) -> list[int]:
        """The stored parts of the wholes that the files describe anew, where the files do not list them."""
        if (whole := self.table.whole) is None:
            return []
        described = {record.values.get(whole) for record in records}
        return [
            row.pk for key, row in self.stored.items() if getattr(row, whole) in described and key not in self._seen
        ]


def _comparable(value: Any) -> Hashable:
    """A local time in the hour that repeats in autumn equals no time in another zone, not even itself."""
    return value.timestamp() if hasattr(value, "timestamp") else value
