"""Reads and writes the rows of every table.

A write is an import: all or nothing is saved, and a repeat changes nothing.
"""

from collections.abc import Sequence
from datetime import time
from decimal import Decimal
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.db.models.lookups import Exact
from django.http import HttpRequest
from ninja import Body, Field, File, Query, Router, Schema, UploadedFile
from pydantic import create_model

from mes.api.access import OPERATOR, PLANNER
from mes.api.errors import NotImportedError
from mes.api.shapes import Name, Page, Paging, RequestBody, Time, answers
from mes.common.roles import Role, require, role_of
from mes.exchange.exporting import source_of, stored_rows
from mes.exchange.importing import import_files, import_sheets
from mes.exchange.options import Options
from mes.exchange.outcome import Counts, ImportOutcome, UnreadableError
from mes.exchange.reading.sheets import MOST_BYTES, Absent, Sheet
from mes.exchange.reading.statuses import MEANINGS
from mes.exchange.reading.step_statuses import told_meanings
from mes.exchange.tables import TABLES, floor
from mes.exchange.tables.description import Column, Kind, Table
from scheduler import InputError

router = Router(tags=["Tables"])
_MOST_ROWS = 100_000
_RESPONSE_TYPES: dict[Kind, Any] = {
    Kind.SHARE: float,
    Kind.WHOLE: int,
    Kind.AMOUNT: float,
    Kind.QUANTITY: int | float,
    Kind.YES_OR_NO: bool,
    Kind.FROM: Time,
    Kind.UNTIL: Time,
}
_REQUEST_TYPES: dict[Kind, Any] = {
    Kind.SHARE: float | str,
    Kind.WHOLE: int,
    Kind.AMOUNT: float,
    Kind.QUANTITY: int | float,
    Kind.YES_OR_NO: bool,
}


class Imported(Schema):
    tables: dict[str, Counts]
    notes: list[str] = Field(description="What was skipped, and what should be checked.")
    offers: list[str] = Field(description="Which of whole_order_book and all_closures would change something.")
    summary: list[str] = Field(description="What a list of steps holds, and what was made for it.")


class RowSettings(Schema):
    dry_run: bool = Field(False, description="Check everything and save nothing.")


class OrderSettings(RowSettings):
    whole_order_book: bool = Field(False, description="Cancel the open orders that are not sent, unless begun.")


class ClosureSettings(RowSettings):
    all_closures: bool = Field(
        False, description="Remove the future closures that are not sent, of whatever the rows name."
    )


class Settings(OrderSettings, ClosureSettings):
    replace: bool = Field(False, description="Delete the present plant first. For administrators.")
    encoding: Name | None = Field(None, description="For CSV files that are not Unicode, such as windows-1250.")
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    midnight: Literal["start", "end"] | None = Field(
        None, description="Whether 00:00 in a due time or a deadline means the start or the end of that day."
    )
    status: list[Name] = Field(
        [], description=f"What an order's status means, as in Z9=held: {', '.join(MEANINGS)}. It is remembered."
    )
    step_status: list[Name] = Field([], description="What a step's status means, as in Z9=complete. It is remembered.")


_ROW_SETTINGS = {"orders": OrderSettings, "order operations": OrderSettings, "closures": ClosureSettings}


@router.post("/imports", auth=PLANNER, response=answers(Imported))
def import_tables(request: HttpRequest, files: File[list[UploadedFile]], settings: Query[Settings]) -> ImportOutcome:
    """Imports workbooks or CSV files, as the import page does."""
    for name in request.POST:
        raise InputError(f'The form field "{name}" is not a file. Settings go in the address, as in ?dry_run=true.')
    if settings.replace:
        require(request.user, Role.ADMINISTRATOR)
    try:
        values = told_meanings(settings.status, settings.step_status)
    except UnreadableError as error:
        raise InputError(str(error)) from error
    contents = ((file.name or "", file.read(MOST_BYTES + 1)) for file in files)
    return _unless_failed(
        import_files(contents, Options(**settings.model_dump(exclude={"status", "step_status"}), values=values))
    )


def _unless_failed(outcome: ImportOutcome) -> ImportOutcome:
    if outcome.errors:
        raise NotImportedError(outcome)
    return outcome


def _described(column: Column, default: Any) -> Any:
    return Field(default, description=f"{column.holds.capitalize()}. {column.note}")


def _add_routes(table: Table) -> None:
    """Adds the GET and POST operations of one table, with schemas built from its columns."""
    title, keys = table.name.title().replace(" ", ""), [column.key for column in table.columns]
    read: dict[str, Any] = {
        each.key: (_RESPONSE_TYPES.get(each.kind, str) | None, _described(each, ...)) for each in table.columns
    }
    given: dict[str, Any] = {
        each.key: (_REQUEST_TYPES.get(each.kind, str), _described(each, ...))
        if each.is_required and each.field in table.key
        else (_REQUEST_TYPES.get(each.kind, str) | None, _described(each, None))
        for each in table.columns
    }
    names = {each.key: each for each in table.columns if _is_filter(each)}
    filters: dict[str, Any] = dict.fromkeys(names, (Name | None, None))
    row: Any = create_model(f"{title}Row", **read)
    new_row: Any = create_model(f"{title}Change", __base__=RequestBody, **given)
    query: Any = create_model(f"{title}Query", __base__=Paging, **filters)
    settings: Any = _ROW_SETTINGS.get(table.name, RowSettings)

    def read_rows(request: HttpRequest, wanted: Query[query]) -> dict[str, Any]:
        rows: QuerySet = stored_rows(table)
        for key, column in names.items():
            if (value := getattr(wanted, key)) is not None:
                rows = rows.filter(Exact(source_of(table, column), value))
        return wanted.of(rows, lambda cells: dict(zip(keys, map(_plain, cells), strict=True)))

    def write_rows(
        request: HttpRequest,
        rows: Body[Annotated[list[new_row], Field(max_length=_MOST_ROWS)]],
        chosen: Query[settings],
    ) -> ImportOutcome:
        options = Options(**chosen.model_dump(), may_correct=role_of(request.user) >= Role.PLANNER)
        return _unless_failed(import_sheets([_as_sheet(table, rows)], options))

    path = f"/{table.name.replace(' ', '-')}"
    router.get(
        path,
        response=answers(Page[row]),
        operation_id=f"read_{table.slug}",
        summary=f"Read {table.name}",
        description=table.note,
    )(read_rows)
    router.post(
        path,
        auth=OPERATOR if table in (floor.REPORTS, floor.DOWNTIME) else PLANNER,
        response=answers(Imported),
        operation_id=f"write_{table.slug}",
        summary=f"Add or update {table.name}",
        description=f"{table.note} A row is identified by: {', '.join(table.key_headers)}. "
        "A key that is left out keeps the stored value, and null clears it.",
    )(write_rows)


def _is_filter(column: Column) -> bool:
    is_choice = column.kind == Kind.CHOICE and column.field != "between"
    return is_choice or column.field in ("name", "resource") or column.kind in (Kind.NAME, Kind.NEW_NAME)


def _plain(cell: object) -> object:
    return float(cell) if isinstance(cell, Decimal) else cell.isoformat() if isinstance(cell, time) else cell


def _as_sheet(table: Table, rows: Sequence[RequestBody]) -> Sheet:
    given = [row.model_dump(exclude_unset=True) for row in rows]
    cells = [[_cell(row.get(column.key, Absent.CELL)) for column in table.columns] for row in given]
    return Sheet(table.name, table.name, [[column.key for column in table.columns], *cells], first_row=0, is_exact=True)


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


for _table in TABLES:
    _add_routes(_table)
