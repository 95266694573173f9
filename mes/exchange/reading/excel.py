"""Reads Excel workbooks with openpyxl and xlrd.

Both give a cell's number format, which `as_shown` needs. They are slow to import, so that is done on first use.
"""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any
from zipfile import ZipFile

from mes.exchange.reading.formulas import asks_for_calculation, uncalculated_in_xls, uncalculated_in_xlsx
from mes.exchange.reading.sheets import (
    LONGEST_DURATION,
    USUAL_EPOCH,
    Cell,
    Grid,
    as_duration,
    as_shown,
    format_codes,
    require_rows,
    within_limits,
)

_EPOCH_1904 = date(1904, 1, 1)
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_STRICT = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")


def read_xlsx(content: bytes, archive: ZipFile) -> dict[str, Grid]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries

    if any(_STRICT.search(archive.read(part)) for part in archive.namelist() if part.endswith(".rels")):
        content = _as_transitional(archive)
    grids = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        reader.read()
        is_provisional = asks_for_calculation(archive.read(reader.parser.workbook_part_name))
        for sheet in reader.wb:
            xml = archive.read(sheet._worksheet_path)
            require_rows(xml.count(b"<row"))
            spans = (range_boundaries(span.decode()) for span in _MERGED.findall(xml))
            grids[sheet.title] = Grid(
                within_limits(_xlsx_rows(sheet)),
                [(column - 1, first - 1, last - 1) for column, first, _, last in spans],
                sheet.sheet_state != "visible",
                reader.wb.epoch.date(),
                list(uncalculated_in_xlsx(xml, is_provisional)),
            )
    return grids


def _as_transitional(archive: ZipFile) -> bytes:
    """Rewrites a Strict Open XML workbook with the usual namespaces, which are the only ones that openpyxl knows."""
    with ZipFile(file := io.BytesIO(), "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(part)))
    return file.getvalue()


def _xlsx_rows(worksheet: Any) -> Iterator[list[Cell]]:
    from openpyxl.utils.datetime import to_excel

    def read(cell: Any) -> Cell:
        value = cell.value
        if isinstance(value, datetime) and _is_duration(days := to_excel(value, epoch), cell.number_format):
            value = timedelta(days=days)
        return as_duration(value) if isinstance(value, timedelta) else as_shown(value, cell.number_format)

    epoch = worksheet.parent.epoch
    worksheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    for row in worksheet.iter_rows():
        yield [None if cell.value is None else read(cell) for cell in row]


def _is_duration(days: float, number_format: str | None) -> bool:
    """Whether a cell is a duration and not a date. Excel stores both as a number of days; only the format differs."""
    return days <= 1 or (days < LONGEST_DURATION.days and not re.search("[dy]", format_codes(number_format)))


def read_xls(content: bytes) -> dict[str, Grid]:
    import xlrd

    # With `on_demand` the book keeps its raw bytes, which are needed to look for uncalculated formulas.
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )

    def read(cell: Any) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return None
        value, number_format = cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(value, "#VALUE!")
            case xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            case xlrd.XL_CELL_DATE | xlrd.XL_CELL_NUMBER if is_time(cell, number_format):
                if _is_duration(value, number_format):
                    return as_duration(timedelta(days=value))
                value = xlrd.xldate_as_datetime(value, book.datemode)
            case xlrd.XL_CELL_NUMBER if value.is_integer():
                value = int(value)
        return as_shown(value, number_format)

    def is_time(cell: Any, number_format: str | None) -> bool:
        """Whether a cell is a date or a time. xlrd mistakes elapsed-time formats such as [h] for number formats."""
        return cell.ctype == xlrd.XL_CELL_DATE or bool(re.match(r"\[(h+|m+|s+)]", number_format or "", re.IGNORECASE))

    return {
        sheet.name: Grid(
            within_limits(list(map(read, row)) for row in sheet.get_rows()),
            [(column, first, beyond - 1) for first, beyond, column, _ in sheet.merged_cells],
            bool(sheet.visibility),
            _EPOCH_1904 if book.datemode else USUAL_EPOCH,
            list(uncalculated_in_xls(book.mem, book.base, book._sh_abs_posn[sheet.number])),
        )
        for sheet in book.sheets()
    }
