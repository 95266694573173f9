"""Exports the tables in a form that imports back to the same data, and makes the templates."""

import io
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import Case, Exists, F, FloatField, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from mes.common.database import consistent_reads
from mes.common.quantities import exactly
from mes.common.spreadsheets import Cell, Listing, as_csv
from mes.exchange.tables import TABLES, floor, plant, resources, steps
from mes.exchange.tables.calendars import CALENDARS, CLOSURES
from mes.exchange.tables.description import Column, Kind, Table
from mes.plant.models import Crew, Machine, Need, RouteStep, Tool

_ON_A_SHARED_ROUTE = Q(route__product=None, route__order=None)
_OF_THE_PRODUCT = {"product_description": "product__description", "unit": "product__unit"}


def stored_rows(table: Table) -> QuerySet:
    """Returns a table's rows as tuples in column order. Rows keep the order of their creation, which breaks ties."""
    rows = table.model._default_manager.order_by("pk")
    if table is plant.TECHNOLOGY_STEPS:
        rows = rows.order_by("position", "pk")
    elif table in steps.TABLES:
        rows = rows.filter(**{f"route__{table.whole}__isnull": False}).order_by(f"route__{table.whole}_id", "number")
    elif table is plant.ROUTES:
        rows = rows.filter(_ON_A_SHARED_ROUTE).order_by("route_id", "number")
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
    return rows.values_list(*(source_of(table, column) for column in table.columns))


def source_of(table: Table, column: Column) -> Any:
    """Returns the expression that reads a column's cell from a row of the table's model."""
    if column.kind == Kind.PRODUCT_OR_FAMILY:
        end = column.header
        return Coalesce(f"{end}_product__name", f"{end}_family__name", f"{end}_setting")
    if column.field == "between":
        kinds = When(from_product__isnull=False, then=Value("products")), When(from_setting="", then=Value("families"))
        return Case(*kinds, default=Value("settings"))
    if column.field == "capacity":
        return Case(When(kind=Machine.Kind.BATCH, then="capacity"))
    if column is resources.SKILLS:
        return F("crew__skills")
    if column.field == "resource":
        return Coalesce("crew__name", "tool__name", "skill")
    if column is resources.IS_SKILL:
        return Case(When(skill__in=_unclear_skills(), then=True))
    if column is steps.STEP_STATUS:
        return Case(When(is_done=True, then=Value(steps.COMPLETE)), default=Value(steps.OPEN))
    if column is steps.TOTAL_MINUTES:
        return Value(None, FloatField())
    if table is floor.REPORTS and column.field == "route":
        return Case(When(_ON_A_SHARED_ROUTE, then="route__name"))
    if column is floor.SHARED_ITS_MACHINE:
        return Case(When(takes_machine=False, machine__kind=Machine.Kind.SINGLE, then=True))
    if column is floor.ENDED_ITS_ROUTE:
        later = RouteStep.objects.filter(route=OuterRef("route"), number__gt=OuterRef("step"))
        return Case(When(Exists(later), is_last_step=True, end__isnull=False, route__order=None, then=True))
    path = f"{column.field}__name" if column.kind in (Kind.NAME, Kind.NEW_NAME) else column.field
    if column.field in table.of_the_order:
        return F(f"route__order__{_OF_THE_PRODUCT.get(path, path)}")
    return F(f"route__{path}" if table in steps.TABLES and column.field == table.whole else path)


def _unclear_skills() -> list[str]:
    """Returns the needed skills that an import could not tell by name: no crew has them, or a tool is called so."""
    if not (skills := set(Need.objects.exclude(skill="").values_list("skill", flat=True))):
        return []
    crews, tools = list(Crew.objects.all()), set(map(str.casefold, Tool.objects.values_list("name", flat=True)))
    return [each for each in skills if each.casefold() in tools or not any(crew.can_do(each) for crew in crews)]


def listing_of(table: Table, is_alone: bool = True) -> Listing:
    """Returns a table for export, without the rows that an import recreates from the other tables.

    Unless it `is_alone`, operations repeat only the required columns of their orders, so the rest is in one place.
    """
    rows = stored_rows(table)
    if table is plant.FAMILIES:
        rows = rows.filter(products=None)
    elif table is CALENDARS:
        rows = rows.filter(shifts=None)
    elif table is floor.PALLETS:
        size = Coalesce("order__product__pallet_size", "order__quantity")
        usual = exactly(Least(size, F("order__quantity") - (F("number") - 1) * size))
        rows = rows.filter(Q(is_make_up=True) | (Q(is_started=True) & ~Q(quantity=usual)))
    cells = [[("no", "yes")[cell] if isinstance(cell, bool) else cell for cell in row] for row in rows]
    if table is resources.CREWS:
        cells += [[crew.name, 0, None, crew.skills] for crew in Crew.objects.filter(staffing=None).order_by("pk")]
    elif table is CLOSURES:
        cells = _with_absences_added_up(cells)
    used = [
        column
        for at, column in enumerate(table.columns)
        if (is_alone or column.is_required or column.field not in table.of_the_order)
        and (not column.is_rare or any(row[at] not in (None, "", column.usual) for row in cells))
    ]
    return _listing(table, used, cells)


def _with_absences_added_up(rows: list[list[Any]]) -> list[list[Any]]:
    """Joins the absences that differ only in how many are away, since an import counts a repeated row once."""
    fields = [column.field for column in CLOSURES.columns]
    at = fields.index("people")
    joined: dict[Hashable, list[Any]] = {}
    for number, row in enumerate(rows):
        cells = dict(zip(fields, row, strict=True))
        key = cells["crew"], cells["tool"], cells["start"], cells["end"], cells["reason"].casefold()
        if (first := joined.setdefault(key if any(key[:2]) else number, row)) is not row:
            first[at] = first[at] and row[at] and first[at] + row[at]
    return list(joined.values())


def plant_listings() -> list[Listing]:
    with consistent_reads():
        listings = {table: listing_of(table, is_alone=False) for table in TABLES}
    return [listing for table, listing in listings.items() if listing.rows or not table.is_rare]


def template_listings(tables: Iterable[Table]) -> Iterator[Listing]:
    for table in tables:
        if table not in (plant.FAMILIES, CALENDARS, floor.PALLETS):
            shown = [column for column in table.columns if not column.is_rare or column.example is not None]
            yield _listing(table, shown, [list(map(_example, table.columns))])


def file_name(listing: Listing) -> str:
    return f"{listing.title.replace(' ', '_')}.csv"


def as_archive(listings: Iterable[Listing]) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for listing in listings:
            archive.writestr(file_name(listing), as_csv(listing, for_excel=True))
    return file.getvalue()


def _listing(table: Table, columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> Listing:
    used = {at: each for at, each in enumerate(table.columns) if each in columns}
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
