"""Turns a sheet into records, one for each data row."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError

from mes.common.wording import day_ending_at, plant_time, some
from mes.exchange.options import Options
from mes.exchange.outcome import Error, Heading, ImportOutcome, Question, Reading, UnreadableError
from mes.exchange.reading.cells import CellReader, tidy
from mes.exchange.reading.header_checks import header_errors, header_notes
from mes.exchange.reading.headers import Header
from mes.exchange.reading.midnight import midnight_notes
from mes.exchange.reading.quantity_units import take_units
from mes.exchange.reading.remarks import name_notes, weight_notes
from mes.exchange.reading.sheets import Absent, Cell, Sheet, cell_at
from mes.exchange.reading.statuses import STATUS, keep_planners_holds, status_notes, statuses_in
from mes.exchange.reading.step_statuses import step_statuses_in
from mes.exchange.reading.totals import total_rows
from mes.exchange.tables.description import Column, Kind, Table, normalized
from mes.exchange.tables.steps import STEP_STATUS
from mes.plant.models.routes import NO_STEP

_ROWS_LISTED = 20


@dataclass(slots=True)
class Record:
    """One data row. `values` and `headers` are by model field, for the columns that the sheet has.

    A value of None is an empty cell. `remark` says how the row was read, and is appended to any error about it.
    A record `is_implied` if it stands for an order, a product or a group that a row of another table names. One
    that `is_heading` has an order's cells in a list of operations, and no step. `quantity_unit` is the word after
    the quantity in such a list, and `with_units` are an order's rows that have one. `faults` say why cells that only
    some rows use were unreadable. `ignored_cells` are those under the headers that matched no column.
    """

    sheet: str
    row: int
    headers: Mapping[str, str]
    values: dict[str, Any]
    is_valid: bool = True
    remark: str = ""
    is_implied: bool = False
    is_heading: bool = False
    quantity_unit: str = ""
    with_units: Sequence["Record"] = ()
    faults: dict[str, UnreadableError] = field(default_factory=dict)
    ignored_cells: tuple[Cell, ...] = ()

    def place(self, seen_from: "Record") -> str:
        """Names the row, and its sheet if that is not the other record's."""
        return f"Row {self.row}" + f" of {self.sheet}" * (self.sheet != seen_from.sheet)

    def error(self, field: str, message: str, question: Question = "") -> Error:
        """Marks the record as invalid, and returns an error that points to this field's cell."""
        self.is_valid = False
        message = f"{message} {self.remark}".rstrip()
        return Error(self.sheet, message, self.row, self.headers.get(field, field.replace("_", " ")), question)

    def unreadable_cells(self) -> Iterator[Error]:
        return (self.error(name, str(fault), fault.question) for name, fault in self.faults.items())


def read_records(
    sheet: Sheet, table: Table, options: Options, outcome: ImportOutcome, reading: Reading
) -> list[Record] | None:
    """Returns the sheet's records, or None if its header is unusable. Fills in `reading` and adds to `outcome`."""
    rows = [[tidy(cell) for cell in row] for row in sheet.rows]
    if not any(map(_is_filled, rows)):
        outcome.notes.append(f"{sheet.label} is empty.")
        return []
    header = Header(sheet, table, rows, options)
    numbered = enumerate(rows[header.last + 1 :], start=sheet.first_row + header.last + 1)
    # A printed list repeats its header on each page.
    again = [rows[header.index], rows[header.last]] if len(header.cells) > 1 else []
    body = {number: row for number, row in numbered if _is_filled(row) and row not in again}
    if totals := total_rows(body, header):
        numbers = ", ".join(map(str, totals[:_ROWS_LISTED]))
        more = f" and {len(totals) - _ROWS_LISTED:,} more" * (len(totals) > _ROWS_LISTED)
        outcome.notes.append(f"{sheet.label}: ignored row {numbers}{more}, as a total or a footer.")
        for number in totals:
            del body[number]
    quantities = header.index_of("quantity") if table.of_the_order and not sheet.is_exact else None
    units = {} if quantities is None else take_units(body, quantities)
    reader = CellReader(header, list(body.values()), options)
    reading.rows, reading.headings = len(body), [_heading(header, index, body, reader) for index in header.cells]
    if errors := list(header_errors(header)):
        outcome.errors += errors
        return None
    outcome.notes += header_notes(header, options)
    if ignored := [*(f'"{text}"' for text in header.unused.values()), *_without_header(header, body)]:
        outcome.notes.append(f"{sheet.label}: ignored the column{'s' * (len(ignored) > 1)} {', '.join(ignored)}.")
    records = _records(header, body, reader, outcome)
    for record in records:
        record.quantity_unit = units.get(record.row, "")
    values = [record.values for record in records]
    if table.of_the_order and not sheet.is_exact:
        _continue_orders(values, table)
    notes = [*midnight_notes(reader.midnights, options), *weight_notes(header, values), *name_notes(header, values)]
    if not sheet.is_exact:
        notes += [*_shorten_texts(header, records), *_heading_notes(header, body, records)]
    if any(each.is_in_doubt(options) for each in reader.midnights):
        outcome.doubts.add("midnight")
    if remarked := [record for record in records if record.remark]:
        rows_named = some([str(record.row) for record in remarked], "row")
        notes.append(f"a time that does not exist is in row {rows_named}. {remarked[0].remark}")
    if reader.repeated:
        notes.append(
            f"{in_words(min(reader.repeated))} comes twice, as the clocks go back. Such times were read as the first "
            "of the two. To be exact, add the offset from UTC, as in 2027-10-31 02:30+01:00."
        )
    if STATUS in header.columns.values():
        orders = [each.get(table.key[0]) for each in values]
        said = dict.fromkeys(zip(orders, _texts_in(STATUS, header, body), strict=True))
        texts = (text for _, text in said if text)
        reading.statuses = statuses_in(texts, reader.has_standard_status_header, options.values)
        notes += status_notes(reading.statuses)
        if not reader.has_standard_status_header and not options.replace:
            notes += keep_planners_holds(values, table.key[0])
    if (index := header.index_of(STEP_STATUS.field)) is not None:
        words = filter(None, _texts_in(STEP_STATUS, header, body))
        reading.statuses += step_statuses_in(words, header.cells[index], options.values)
    outcome.notes += [f"{sheet.label}: {note}" for note in notes]
    return records


def _texts_in(column: Column, header: Header, body: Mapping[int, Sequence[Cell]]) -> list[str]:
    """Returns the text of each row's cell in one of the header's columns."""
    index = header.index_of(column.field)
    assert index is not None
    return ["" if (cell := cell_at(row, index)) in (None, Absent.CELL) else str(cell) for row in body.values()]


def _shorten_texts(header: Header, records: Sequence[Record]) -> Iterator[str]:
    """Cuts descriptions and notes to the length that is kept, and yields a note for each column that it cut."""
    for index, column in ((index, each) for index, each in header.columns.items() if each.is_only_shown):
        long = [record for record in records if len(record.values.get(column.field) or "") > column.shown_length]
        for record in long:
            record.values[column.field] = record.values[column.field][: column.shown_length - 1] + "…"
        if long:
            rows = some([str(record.row) for record in long], "row")
            yield f'cut "{header.cells[index]}" to {column.shown_length:,} characters in row {rows}.'


def _is_heading(row: Sequence[Cell], header: Header) -> bool:
    """Whether a row in a list of operations names an order, but has no step, group or time."""
    if not header.table.of_the_order or header.sheet.is_exact:
        return False
    filled = [column for index, column in header.columns.items() if cell_at(row, index) is not None]
    fields = {column.field for column in filled}
    return "order" in fields and fields.isdisjoint(("number", "group")) and not any(each.measure for each in filled)


def _heading_notes(header: Header, body: Mapping[int, Sequence[Cell]], records: Sequence[Record]) -> Iterator[str]:
    """Yields a note for each of a step's columns that is filled in an order's heading."""
    headings = [record.row for record in records if record.is_heading]
    for index, column in header.columns.items():
        rows = [str(number) for number in headings if cell_at(body[number], index) is not None]
        if rows and column.field not in ("order", *header.table.of_the_order):
            yield f'ignored "{header.cells[index]}" in the heading of an order, in row {some(rows, "row")}.'


def _continue_orders(rows: Sequence[dict[str, Any]], table: Table) -> None:
    """Gives the order of the row above to each row that says nothing of its order and has a later step."""
    for above, row in pairwise(rows):
        is_bare = all(row.get(name) is None for name in ("order", *table.of_the_order))
        if is_bare and row.get("number", NO_STEP) > above.get("number", NO_STEP):
            row["order"] = above.get("order")


def _records(
    header: Header, body: Mapping[int, Sequence[Cell]], reader: CellReader, outcome: ImportOutcome
) -> list[Record]:
    sheet, width = header.sheet, max(header.cells) + 1
    headers = {column.field: header.cells[index] for index, column in header.columns.items()}
    records: list[Record] = []
    asked, unused = set(), list(header.unused) if header.table.for_some_rows else []
    spared: dict[int, dict[int, str]] = defaultdict(dict)
    for number, row in body.items():
        reader.options.progress(f"Reading {sheet.label}", len(records), len(body))
        records.append(record := Record(sheet.label, number, headers, {}))
        record.is_heading = _is_heading(row, header)
        record.ignored_cells = tuple(cell_at(row, index) for index in unused)
        reader.skipped.clear()
        with_unit: dict[str, Decimal | None] = {}
        if sheet.separator and _is_filled(row[width:]):
            advice = f'Put a value that contains "{sheet.separator}" in quotes.'
            outcome.errors.append(record.error("", f"The row has more cells than the header. {advice}"))
        for index, column in header.columns.items():
            if record.is_heading and column.field not in ("order", *header.table.of_the_order):
                continue
            # Absent cells, such as those missing at the end of a short CSV line, leave the stored values as they are.
            if (row[index] is Absent.CELL) if index < len(row) else (sheet.separator and not column.is_required):
                continue
            try:
                if header.row_units.applies_to(index, column):
                    with_unit |= reader.read_with_unit(row, index)
                else:
                    record.values[column.field] = _checked(reader.read(row, index), column, header)
            except UnreadableError as unreadable:
                if column.field in header.table.for_some_rows and not sheet.is_exact:
                    record.faults[column.field] = unreadable
                    continue
                if header.table.can_spare(column) and not column.words and not sheet.is_exact:
                    spared[index][number] = str(unreadable)
                    continue
                error = record.error(column.field, str(unreadable), unreadable.question)
                word = (index, normalized(str(row[index]))) if error.question == "status" else None
                if word is None or word not in asked:  # an unknown status is asked about once
                    asked.add(word)
                    outcome.errors.append(error)
        record.values |= {name: each for name, each in with_unit.items() if record.values.get(name) is None}
        record.remark = " ".join(dict.fromkeys(reader.skipped))
    for index, faults in spared.items():
        cells = f'cell{"s" * (len(faults) > 1)} of "{header.cells[index]}" in row {some(list(map(str, faults)), "row")}'
        outcome.notes.append(f"{sheet.label}: ignored the {cells}. {next(iter(faults.values()))}")
    return records


def _checked(value: Any, column: Column, header: Header) -> Any:
    """Checks a number in a column that the table can spare against its field's limits, which would refuse the row."""
    if column.is_number and header.table.can_spare(column):
        stored: Any = header.table.model._meta.get_field(column.field)
        try:
            stored.run_validators(value)
        except ValidationError as error:
            raise UnreadableError(" ".join(error.messages)) from None
    return value


def in_words(value: object, column: Column | None = None) -> str:
    """Formats a parsed value so that its decimal mark or its month cannot be misread."""
    if isinstance(value, datetime) and column and column.kind == Kind.UNTIL and (day := day_ending_at(value)):
        return f"{day:%a %d %b %Y}, the day's end"
    if isinstance(value, datetime):
        return f"{plant_time(value):%a %d %b %Y %H:%M:%S}".removesuffix(":00")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _without_header(header: Header, body: Mapping[int, Sequence[Cell]]) -> list[str]:
    """Describes the columns that have data but no header.

    In a CSV file, cells beyond the last header are not included, since they are errors in their rows.
    """
    beyond = max(header.cells) if header.sheet.separator else max(map(len, body.values()), default=0)
    bare = (index for index in range(beyond) if index not in header.cells)
    return [
        f"number {index + 1}, which has no header"
        for index in bare
        if any(_is_filled(row[index : index + 1]) for row in body.values())
    ]


def _is_filled(cells: Sequence[Cell]) -> bool:
    return any(cell is not None for cell in cells)


def _heading(header: Header, index: int, body: Mapping[int, Sequence[Cell]], reader: CellReader) -> Heading:
    column = header.columns.get(index)
    heading = Heading(header.cells[index], column.header if column else "")
    rows = (row for row in body.values() if index < len(row) and row[index] not in (None, Absent.CELL))
    if row := next(rows, None):
        heading.written = str(row[index])
        try:
            if column and header.row_units.applies_to(index, column):
                values = reader.read_with_unit(row, index).items()
                heading.read = " ".join(
                    f"{in_words(each)} {name.replace('_', ' ')}" for name, each in values if each is not None
                )
            elif column:
                heading.read = in_words(reader.read(row, index), column)
        except UnreadableError:
            heading.read = "?"
    return heading
