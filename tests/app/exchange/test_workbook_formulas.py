"""A formula counts by its stored result. One that was never calculated is refused."""

import io
import re
import struct

import openpyxl
import pytest
import xlsxwriter
import xlwt

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Rate
from tests.helpers.plants import load
from tests.helpers.spreadsheets import as_csv, as_ods, as_xlsx, rewritten

RATES = [["machine", "product", "minutes per unit", "setup minutes"], ["M", "A", 2]]
EMPTY_TEXT = b"\x03\0\0\0\0\0\xff\xff"


@pytest.fixture(autouse=True)
def _plant(_database):
    load(rates="machine,product,minutes per unit,setup minutes / M,A,1,15")


def by_xlsxwriter(result=0, is_hidden=False):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        orders, sheet = book.add_worksheet("orders"), book.add_worksheet("rates")
        orders.write_row(0, 0, ["order", "product", "quantity"])
        orders.write_row(1, 0, ["O", "A", 1])
        for number, row in enumerate(RATES):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D2", "=45*2", None, result)
        if is_hidden:
            sheet.hide()
    return file.getvalue()


def by_openpyxl(is_hidden=False):
    book = openpyxl.load_workbook(io.BytesIO(by_xlsxwriter(is_hidden=is_hidden)))
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_prefixes(content):
    def change(xml):
        if "<worksheet" not in xml and "<workbook " not in xml:
            return xml
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    return rewritten(content, change)


def as_excel_saves(content):
    return rewritten(content, lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))


def by_xlwt(result=EMPTY_TEXT, flags=0, is_calculated=False):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("rates")
    for number, row in enumerate(RATES):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.write(1, 3, xlwt.Formula("45*2"))
    book.save(file)
    content = file.getvalue().replace(EMPTY_TEXT + b"\0", result + bytes([flags]))
    # The record that Excel leaves when it calculates, in place of one about window protection.
    return content.replace(b"\x19\0\x02\0\0\0", b"\xc1\x01\x02\0\0\0", 1) if is_calculated else content


def in_ods(attributes="", text=""):
    cell = f'<table:table-cell table:formula="of:=45*2" {attributes}>{text}</table:table-cell>'
    return rewritten(
        as_ods({"rates": RATES}), lambda xml: re.sub(r"(>2</text:p></table:table-cell>)", rf"\1{cell}", xml)
    )


def imported(content):
    return [error.message for error in import_files([("plant", content)], Options()).errors]


UNCALCULATED = {
    "a stored zero": by_xlsxwriter,
    "a stored blank": lambda: by_xlsxwriter(""),
    "no result": by_openpyxl,
    "prefixes and a zero": lambda: with_prefixes(by_xlsxwriter()),
    "prefixes and no result": lambda: with_prefixes(as_excel_saves(by_openpyxl())),
    "cells without addresses": lambda: rewritten(by_openpyxl(), lambda xml: re.sub(r' r="\w+"', "", xml)),
    "xls with empty text": by_xlwt,
    "xls with a zero": lambda: by_xlwt(bytes(8), flags=2),
    "ods with no result": in_ods,
    "ods with only a type": lambda: in_ods('office:value-type="float"'),
    "ods with a zero": lambda: in_ods('office:value-type="float" office:value="0"'),
}
CALCULATED = {
    "a result given": (lambda: by_xlsxwriter(90), 90),
    "prefixes": (lambda: with_prefixes(by_xlsxwriter(90)), 90),
    "a true zero": (lambda: as_excel_saves(by_xlsxwriter()), 0),
    "xls": (lambda: by_xlwt(struct.pack("<d", 90), flags=2), 90),
    "xls with a true zero": (lambda: by_xlwt(bytes(8), flags=2, is_calculated=True), 0),
    "xls with true empty text": (lambda: by_xlwt(is_calculated=True), 0),
    "ods": (lambda: in_ods('office:value-type="float" office:value="90"'), 90),
    "ods with a true zero": (lambda: in_ods('office:value-type="float" office:value="0"', "<text:p>0</text:p>"), 0),
    "ods with true empty text": (lambda: in_ods("", "<text:p/>"), 0),
}


@pytest.mark.parametrize("kind", UNCALCULATED)
def test_a_formula_that_was_never_calculated_is_refused_by_its_cell(kind):
    [message] = imported(UNCALCULATED[kind]())
    assert 'cell D2 of the sheet "rates" has never been calculated' in message
    assert Rate.objects.get().setup_minutes == 15


@pytest.mark.parametrize("kind", CALCULATED)
def test_a_calculated_formula_counts_by_its_result(kind):
    make, minutes = CALCULATED[kind]
    assert (imported(make()), Rate.objects.get().setup_minutes or 0) == ([], minutes)


@pytest.mark.parametrize("make", [by_xlsxwriter, by_openpyxl])
def test_a_formula_on_a_hidden_sheet_does_not_matter(make):
    assert (imported(make(is_hidden=True)), Order.objects.count()) == ([], 1)


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!", "#GETTING_DATA"])
def test_any_error_value_is_refused_even_where_text_is_expected(error):
    rows = [["order", "product", "quantity", "customer"], ["O", "A", 1, error]]
    for file in (("orders.csv", as_csv(rows)), ("plant.xlsx", as_xlsx({"orders": rows}))):
        [refusal] = import_files([file], Options()).errors
        assert (refusal.column, error in refusal.message) == ("customer", True)
