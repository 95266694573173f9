"""Finds formulas that were never calculated.

A workbook stores each formula's last result, and that is what an import reads. Libraries that write workbooks calculate
nothing: they store no result, or a 0 or an empty text instead. Cells are given as (row, column), from 0.
"""

import io
import re
import struct
from collections.abc import Iterator

from defusedxml.ElementTree import iterparse

_FORMULA_TAG = re.compile(rb"<(?:[\w.-]+:)?f[\s/>]")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")

# Records of an .xls file, as [MS-XLS] names them.
_BOF, _EOF, _FORMULA, _RECALC_ID = 0x0809, 0x000A, 0x0006, 0x01C1
_CALCULATE_FLAGS = 0b11


def asks_for_calculation(workbook_xml: bytes) -> bool:
    """Whether an .xlsx workbook asks to be recalculated on opening. openpyxl says yes even if the flag is absent."""
    return _CALCULATE_ON_LOAD.search(workbook_xml) is not None


def uncalculated_in_xlsx(sheet_xml: bytes, is_provisional: bool) -> Iterator[tuple[int, int]]:
    from openpyxl.utils import coordinate_to_tuple

    if not _FORMULA_TAG.search(sheet_xml):
        return
    number = 0
    for row in (element for _, element in iterparse(io.BytesIO(sheet_xml)) if element.tag.endswith("}row")):
        number, column = int(float(row.get("r", number + 1))), 0
        for cell in row:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                result = cell.findtext("{*}v")
                is_missing = result is None or (not result and cell.get("t") != "str")
                if is_missing or (is_provisional and result in ("", "0", "0.0")):
                    yield number - 1, column - 1
        row.clear()


def uncalculated_in_xls(stream: bytes, book_start: int, sheet_start: int) -> Iterator[tuple[int, int]]:
    """Yields an .xls sheet's uncalculated formulas, from its raw records: xlrd does not tell formulas from values.

    There are none if the workbook has the record that a spreadsheet program leaves after calculating.
    """
    if any(kind == _RECALC_ID for kind, _ in _records(stream, book_start)):
        return
    for kind, data in _records(stream, sheet_start):
        if kind == _FORMULA:
            row, column, _, result, flags = struct.unpack_from("<3H8sH", data)
            is_empty_text = result[0] == 3 and result.endswith(b"\xff\xff")
            if is_empty_text or (flags & _CALCULATE_FLAGS and not any(result)):
                yield row, column


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Yields each record's type and data, to the end of the substream that starts here. A sheet's charts nest in it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        position += 4 + size
        depth += (kind == _BOF) - (kind == _EOF)
        if not depth:
            return
        yield kind, stream[position - size : position]
