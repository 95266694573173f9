"""Excel's workbooks. Both libraries give a cell's number format, which `as_shown` needs, and are slow to import."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from zipfile import ZipFile

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.sheets import Cell, Grid, as_shown, require_rows, within_limits

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')


def read_xlsx(content: bytes, archive: ZipFile) -> dict[str, Grid]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    merged = {}
    for part in (part for part in archive.namelist() if "worksheets/" in part):
        xml = archive.read(part)
        spans = (range_boundaries(span.decode()) for span in _MERGED.findall(xml))
        merged[part] = [(column - 1, first - 1, last - 1) for column, first, _, last in spans]
        require_rows(xml.count(b"<row"))
        if b"<f" in xml and (match := _UNCALCULATED.search(xml)):
            raise UnreadableError(
                f"The formula in a cell {match[1].decode()} has never been calculated, and would read as empty. "
                "Open the workbook in a spreadsheet program and save it."
            )
    with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {
            each.title: Grid(
                within_limits(_xlsx_rows(each)), merged.get(each._worksheet_path, ()), each.sheet_state != "visible"
            )
            for each in workbook
        }


def _xlsx_rows(worksheet: Any) -> Iterator[list[Cell]]:
    worksheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    for row in worksheet.iter_rows():
        yield [None if cell.value is None else as_shown(cell.value, cell.number_format) for cell in row]


def read_xls(content: bytes) -> dict[str, Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def read(cell: Any) -> Cell:
        value = cell.value
        match cell.ctype:
            case xlrd.XL_CELL_EMPTY | xlrd.XL_CELL_BLANK:
                return None
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[value]
            case xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            case xlrd.XL_CELL_DATE:
                value = timedelta(days=value) if value <= 1 else xlrd.xldate_as_datetime(value, book.datemode)
            case xlrd.XL_CELL_NUMBER if value.is_integer():
                value = int(value)
        return as_shown(value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    return {
        sheet.name: Grid(
            within_limits(list(map(read, row)) for row in sheet.get_rows()),
            [(column, first, beyond - 1) for first, beyond, column, _ in sheet.merged_cells],
            bool(sheet.visibility),
        )
        for sheet in book.sheets()
    }
