"""Exports the tables in a form that imports back to the same data, and makes the templates."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import Case, F, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from mes.common.database import consistent_reads
from mes.common.spreadsheets import Cell, Listing, as_csv
from mes.exchange.tables import TABLES, floor, plant
from mes.exchange.tables.description import Column, Kind, Table


def stored_rows(table: Table) -> QuerySet:
    """Returns a table's rows as tuples in column order. Rows keep the order of their creation, which breaks ties."""
    rows = table.model._default_manager.order_by("pk")
    if table is plant.TECHNOLOGY_STEPS:
        rows = rows.order_by("position", "pk")
    elif table.whole and "number" in table.key:
        rows = rows.order_by(f"{table.whole}_id", "number")
    elif table is floor.REPORTS:
        rows = rows.filter(is_withdrawn=False, start__isnull=False).order_by("start", "step", "order_id", "pallet")
    elif table is floor.DOWNTIME:
        rows = (
            rows.filter(is_withdrawn=False).exclude(end=F("start"), end__isnull=False).order_by("start", "machine_id")
        )
    elif table is floor.PALLETS:
        rows = rows.order_by("order_id", "number")
    return rows.values_list(*map(_source, table.columns))


def listing_of(table: Table) -> Listing:
    """Returns a table for export, without the rows that an import recreates from the other tables."""
    rows = stored_rows(table)
    if table is plant.FAMILIES:
        rows = rows.filter(products=None)
    elif table is plant.CALENDARS:
        rows = rows.filter(shifts=None)
    elif table is floor.PALLETS:
        size = F("order__product__pallet_size")
        usual = Least(size, F("order__quantity") - (F("number") - 1) * size)
        rows = rows.filter(Q(is_make_up=True) | (Q(is_started=True) & ~Q(quantity=usual)))
    return _listing(table, [[("no", "yes")[cell] if isinstance(cell, bool) else cell for cell in row] for row in rows])


def plant_listings() -> list[Listing]:
    with consistent_reads():
        listings = {table: listing_of(table) for table in TABLES}
    return [listing for table, listing in listings.items() if listing.rows or not table.is_rare]


def template_listings(tables: Iterable[Table]) -> Iterator[Listing]:
    for table in tables:
        if table not in (plant.FAMILIES, plant.CALENDARS, floor.PALLETS):
            yield _listing(table, [list(map(_example, table.columns))])


def file_name(listing: Listing) -> str:
    return f"{listing.title.replace(' ', '_')}.csv"


def as_archive(listings: Iterable[Listing]) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for listing in listings:
            archive.writestr(file_name(listing), as_csv(listing, for_excel=True))
    return file.getvalue()


def _source(column: Column) -> Any:
    if column.kind == Kind.PRODUCT_OR_FAMILY:
        return Coalesce(f"{column.header}_product__name", f"{column.header}_family__name")
    if column.field == "between":
        return Case(When(from_product=None, then=Value("families")), default=Value("products"))
    return f"{column.field}__name" if column.kind in (Kind.NAME, Kind.NEW_NAME) else column.field


def _listing(table: Table, rows: Sequence[Sequence[Cell]]) -> Listing:
    used = {at: each for at, each in enumerate(table.columns) if not each.is_rare or any(row[at] for row in rows)}
    notes = {
        column.header: f"{'Required' if column.is_required else 'Optional'}: {column.holds}. {column.note}"
        for column in used.values()
    }
    as_typed = {column.header: "@" for column in used.values() if column.is_text}  # or 007 would become 7
    return Listing(table.name, list(notes), [[row[at] for at in used] for row in rows], notes, as_typed)


def _example(column: Column) -> Cell:
    if not isinstance(text := column.example, str) or column.kind not in (Kind.CLOCK, Kind.FROM, Kind.UNTIL):
        return column.example
    if column.kind == Kind.CLOCK:
        return time.fromisoformat(text)
    return timezone.make_aware(datetime.fromisoformat(text)) if ":" in text else date.fromisoformat(text)
