"""Resolves the names in cells to the rows that they refer to."""

from collections import defaultdict
from typing import Any

from django.db.models import Model

from mes.common.staging import Staging
from mes.exchange.outcome import ImportOutcome
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import IMPORT_REASON
from mes.exchange.tables import TABLES, steps
from mes.exchange.tables.description import Kind, Table
from mes.orders.models import Order
from mes.plant.models import Calendar, Family, Product, Route
from mes.plant.models.base import NAME_LENGTH
from mes.plating.models import Tank
from scheduler.errors import did_you_mean

_TOO_LONG = f"A name can have at most {NAME_LENGTH} characters."
_MOST_HINTS = 50  # finding the nearest name takes a pass over all of them


class Names:
    """Looks up names among the stored and staged rows.

    A record that refers to a refused row is dropped silently, so that one mistake gives only one error.
    """

    def __init__(self, outcome: ImportOutcome, staging: Staging) -> None:
        self.outcome, self.staging = outcome, staging
        self.refused: dict[type[Model], set[str]] = defaultdict(set)
        self.unreadable: set[type[Model]] = set()
        self._rows: dict[type[Model], dict[str, Any]] = {}
        self._hints: dict[tuple[type[Model], str], str] = {}

    def resolve(self, table: Table, records: list[Record]) -> None:
        """Replaces the names in the records' values with rows."""
        self._rows.clear()
        self._read(table, records)
        for column in table.own_columns:
            # A row may name one that comes later in its own table, so its store resolves such names.
            if (
                column.kind in (Kind.NAME, Kind.NEW_NAME)
                and (model := _related(table, column.field)) is not table.model
            ):
                for record in records:
                    if name := record.values.get(column.field):
                        record.values[column.field] = self._find(model, name, record, column.field, column.kind)
        if any(column.kind == Kind.PRODUCT_OR_FAMILY for column in table.columns):
            for record in records:
                if record.is_valid:
                    self._resolve_pair(record)

    def refuse(self, table: Table, records: list[Record] | None) -> None:
        """Notes the names that these refused records would have defined. None means that the sheet was unreadable."""
        for column in table.own_columns:
            if column.field == "name" or column.kind == Kind.NEW_NAME:
                model = table.model if column.field == "name" else _related(table, column.field)
                if records is None:
                    self.unreadable.add(model)
                self.refused[model] |= {str(record.values.get(column.field)) for record in records or ()}

    def _read(self, table: Table, records: list[Record]) -> None:
        """Loads the rows that the records name."""
        wanted: dict[type[Model], set[str]] = defaultdict(set)
        for column in table.own_columns:
            if column.kind in (Kind.NAME, Kind.NEW_NAME, Kind.PRODUCT_OR_FAMILY):
                names = {name for record in records if (name := record.values.get(column.field))}
                is_pair = column.kind == Kind.PRODUCT_OR_FAMILY
                for model in (Product, Family) if is_pair else (_related(table, column.field),):
                    wanted[model] |= names
        for model, names in wanted.items():
            links = [
                field.name for field in model._meta.fields if field.many_to_one and field.related_model is not model
            ]
            found = model._default_manager.filter(name__in=names).select_related(*links).order_by()
            # Orders are not watched here, as the floor closes some all day. `OrderStore` watches those that it changes.
            rows = *self.staging.load(found, watch=model is not Order), *self.staging.added(model)
            self._rows[model] = {str(row): row for row in rows}

    def _all_names(self, model: type[Model]) -> list[str]:
        stored = () if self.staging.is_blank else model._default_manager.values_list("name", flat=True)
        if model is Route and not self.staging.is_blank:
            stored = Route.objects.shared().values_list("name", flat=True)
        return [*stored, *(str(row) for row in self.staging.added(model) if not _is_own_route(row))]

    def _find(self, model: type[Model], name: str, record: Record, field: str, kind: Kind = Kind.NAME) -> Any:
        known = self._rows[model]
        if name in known and not _is_own_route(known[name]):
            return known[name]
        if name in known:
            message = (
                f'"{name}" is the name under which the steps of one product or order are kept. Use a shared route.'
            )
            self.outcome.errors.append(record.error(field, message))
        elif name in self.refused[model]:
            record.is_valid = False
        elif len(name) > NAME_LENGTH:
            self.outcome.errors.append(record.error(field, _TOO_LONG))
        elif kind == Kind.NEW_NAME:
            return known.setdefault(name, self.staging.add(model(name=name), IMPORT_REASON))
        elif model in self.unreadable:
            record.is_valid = False
        else:
            message = f'There is no {model._meta.verbose_name} "{name}".{self._hint(model, name)}'
            if model is Tank:
                message = f"Recipe {record.values.get('recipe')} cannot work. {message}"
            self.outcome.errors.append(record.error(field, message))
        return None

    def _hint(self, model: type[Model], name: str) -> str:
        if (model, name) not in self._hints and len(self._hints) < _MOST_HINTS:
            self._hints[model, name] = did_you_mean(name, self._all_names(model))
        if model is Calendar:
            advice = " Upload this file together with the table shifts, which makes the calendars, or after it."
            return self._hints.get((model, name), "") + advice
        return self._hints.get((model, name)) or f" Add it to the table {_defining_table(model).name}."

    def _resolve_pair(self, record: Record) -> None:
        """Resolves a changeover's from and to, as settings if it says so, else as two products, else as families."""
        names = {end: record.values[f"{end}_product"] for end in ("from", "to")}
        between = record.values.pop("between", None)
        for end, name in names.items():
            record.values[f"{end}_setting"] = name if between == "settings" else ""
        if between == "settings":
            for end, name in names.items():
                record.values[f"{end}_product"] = record.values[f"{end}_family"] = None
                if len(name) > NAME_LENGTH:
                    self.outcome.errors.append(record.error(f"{end}_product", _TOO_LONG))
            return
        products, families = (sum(name in self._rows[model] for name in names.values()) for model in (Product, Family))
        if (
            not between
            and products == families == 1
            and all(name in self._rows[Product] or name in self._rows[Family] for name in names.values())
        ):
            message = f'"{names["from"]}" and "{names["to"]}" must be two products or two families, not one of each.'
            self.outcome.errors.append(record.error("to_product", message))
            return
        model = Family if between == "families" or (not between and families > products) else Product
        for end, name in names.items():
            row = self._find(model, name, record, f"{end}_product")
            record.values[f"{end}_product"], record.values[f"{end}_family"] = (
                (row, None) if model is Product else (None, row)
            )


def _related(table: Table, field: str) -> Any:
    model = Route if table in steps.TABLES and field == table.whole else table.model
    return model._meta.get_field(field).related_model


def _is_own_route(row: Model) -> bool:
    return isinstance(row, Route) and not row.is_shared


def _defining_table(model: type[Model]) -> Table:
    return next(
        table
        for table in sorted(TABLES, key=lambda each: each.is_rare)
        if table.model is model
        or any(each.kind == Kind.NEW_NAME and _related(table, each.field) is model for each in table.own_columns)
    )
