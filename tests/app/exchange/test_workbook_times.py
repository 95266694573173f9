"""Workbooks in Excel's strict format, dates counted from 1904, and times of 24 hours and more."""

import re
from datetime import date, time

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Rate
from tests.helpers.plants import at, load
from tests.helpers.spreadsheets import as_ods, as_xls, as_xlsx, rewritten

HEADER = ["order", "product", "quantity", "due date", "due time"]


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def imported(content):
    return [error.message for error in import_files([("plant", content)], Options()).errors]


def xlsx_from_1904(grids):
    return rewritten(as_xlsx(grids), lambda xml: xml.replace("<workbookPr", '<workbookPr date1904="1"'))


def xls_from_1904(grids):
    return as_xls(grids).replace(b"\x22\0\x02\0\0\0", b"\x22\0\x02\0\x01\0", 1)


def ods_from_1904(grids):
    settings = (
        '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    )
    return rewritten(as_ods(grids), lambda xml: xml.replace("<office:spreadsheet>", f"<office:spreadsheet>{settings}"))


def as_strict(xml):
    xml = xml.replace("<workbook ", '<workbook conformance="strict" ')
    xml = xml.replace("><v>46468</v>", ' t="d"><v>2027-03-22</v>')
    xml = xml.replace("><v>0.25</v>", ' t="d"><v>05:59:59.99999999999680</v>')
    return re.sub(
        r"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006", r"purl.oclc.org/ooxml/\1", xml
    )


def test_a_workbook_in_the_strict_format_is_read():
    rows = [HEADER, ["O", "A", 1, date(2027, 3, 22)], ["P", "A", 1, date(2027, 3, 22), (0.25, "hh:mm")]]
    assert imported(rewritten(as_xlsx({"orders": rows}), as_strict)) == []
    assert [order.due for order in Order.objects.all()] == [at("2027-03-23"), at("2027-03-22 06:00")]


@pytest.mark.parametrize("number_format", ["hh:mm", "h:mm:ss", "[h]:mm", "h:mm AM/PM"])
@pytest.mark.parametrize("make", [as_xlsx, as_xls, xlsx_from_1904, xls_from_1904])
def test_24_00_is_the_end_of_the_day(make, number_format):
    assert imported(make({"orders": [HEADER, ["O", "A", 1, "2027-03-22", (1, number_format)]]})) == []
    assert Order.objects.get().due == at("2027-03-23")


@pytest.mark.parametrize("make", [as_xlsx, as_xls, xlsx_from_1904, xls_from_1904])
def test_30_00_is_not_taken_for_six_in_the_morning_of_the_same_day(make):
    [message] = imported(make({"orders": [HEADER, ["O", "A", 1, "2027-03-22", (1.25, "hh:mm")]]}))
    assert "not a time of day" in message


@pytest.mark.parametrize("make", [as_xlsx, as_xls])
def test_a_date_that_shows_only_its_time_keeps_its_day(make):
    assert imported(make({"orders": [HEADER[:4], ["O", "A", 1, (46468.25, "hh:mm")]]})) == []
    assert Order.objects.get().due == at("2027-03-22 06:00")


@pytest.mark.parametrize("make", [xlsx_from_1904, xls_from_1904, ods_from_1904])
def test_a_bare_serial_date_counts_from_the_workbooks_own_epoch(make):
    assert imported(make({"orders": [HEADER[:4], ["O", "A", 1, 45006], ["P", "A", 1, 45006.25]]})) == []
    assert [order.due for order in Order.objects.all()] == [at("2027-03-23"), at("2027-03-22 06:00")]


@pytest.mark.parametrize(("days", "minutes"), [(1 / 16, 90), (1, 1440), (1.25, 1800)])
@pytest.mark.parametrize("number_format", ["hh:mm", "[h]:mm:ss", "[h]"])
@pytest.mark.parametrize("make", [as_xlsx, xls_from_1904])
def test_a_duration_in_a_column_of_minutes_is_that_long(make, number_format, days, minutes):
    rows = [["machine", "product", "minutes per unit", "setup minutes"], ["M", "A", 1, (days, number_format)]]
    assert (imported(make({"rates": rows})), Rate.objects.get().setup_minutes) == ([], minutes)


def test_24_00_in_an_opendocument_workbook_is_the_end_of_the_day():
    content = as_ods({"orders": [HEADER, ["O", "A", 1, date(2027, 3, 22), time(0)]]})
    assert imported(rewritten(content, lambda xml: xml.replace("PT00H", "PT24H"))) == []
    assert Order.objects.get().due == at("2027-03-23")
