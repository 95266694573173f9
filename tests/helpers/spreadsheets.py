"""Tables as people save them. A grid is a list of rows whose cells are text, numbers, dates, times or None."""

import csv
import io
from datetime import date, datetime, time
from zipfile import ZipFile

import xlsxwriter
import xlwt
from odf import opendocument, table, text

FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "dd/mm/yyyy", time: "h:mm"}


def as_csv(grid, separator=",", encoding="utf-8"):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(grid)
    return file.getvalue().encode(encoding)


def as_xlsx(grids):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"strings_to_formulas": False}) as book:
        for title, grid in grids.items():
            sheet = book.add_worksheet(title)
            for number, column, value, style in _cells(grid):
                sheet.write(number, column, value, book.add_format({"num_format": style}))
    return file.getvalue()


def as_xls(grids):
    book, file, styles = xlwt.Workbook(), io.BytesIO(), {}
    for title, grid in grids.items():
        sheet = book.add_sheet(title)
        for number, column, value, style in _cells(grid):
            sheet.write(number, column, value, styles.setdefault(style, xlwt.easyxf(num_format_str=style)))
    book.save(file)
    return file.getvalue()


def as_ods(grids):
    """With the runs of empty cells and rows that LibreOffice ends a sheet with."""
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for title, grid in grids.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for cells in grid:
            sheet.addElement(row := table.TableRow())
            for cell in cells:
                row.addElement(_ods_cell(*cell) if isinstance(cell, tuple) else _ods_cell(cell))
            row.addElement(table.TableCell(numbercolumnsrepeated=16_000))
        sheet.addElement(table.TableRow(numberrowsrepeated=1_048_000))
    book.write(file)
    return file.getvalue()


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def _cells(grid):
    """A cell is a value, or a value and its number format."""
    for number, row in enumerate(grid):
        for column, cell in enumerate(row):
            if cell is not None:
                yield number, column, *(cell if isinstance(cell, tuple) else (cell, FORMATS.get(type(cell), "General")))


def _ods_cell(value, style=""):
    if value is None:
        return table.TableCell()
    if isinstance(value, date):
        cell = table.TableCell(valuetype="date", datevalue=value.isoformat().removesuffix("T00:00:00"))
    elif isinstance(value, time):
        cell = table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    else:
        cell = (
            table.TableCell(valuetype="string")
            if isinstance(value, str)
            else table.TableCell(valuetype="float", value=value)
        )
    cell.addElement(text.P(text=str(value).zfill(style.count("0"))))
    return cell


def rewritten(content, change):
    """A zipped workbook, with the text of each XML part put through `change`."""
    source = ZipFile(io.BytesIO(content))
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, change(source.read(name).decode()))
    return file.getvalue()
