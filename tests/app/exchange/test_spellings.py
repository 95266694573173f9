"""The same data, saved and typed in the ways that people do."""

import io
from datetime import date, datetime, time
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest
import xlwt

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Family, Product, Rate, Shift
from tests.helpers.plants import at, load, on, try_import, workbook
from tests.helpers.spreadsheets import as_ods

MERGED = [["Order", "Product", "Qty", "Customer"], ["O", "A", 1, "Big"], ["P", "A", 1], ["Q", "A", 1]]


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def imported(name, content, **options):
    return [error.message for error in import_files([(name, content)], Options(**options)).errors]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "windows-1250"])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_any_usual_encoding_and_separator(encoding, separator):
    texts = {
        "products.csv": "product;pallet size\r\nŁożysko;10\r\n",
        "rates.csv": "machine;product;units per hour\r\nM;Łożysko;1,5\r\n",
    }
    files = [(name, text.replace(";", separator).encode(encoding)) for name, text in texts.items()]
    assert import_files(files, Options()).errors == []
    assert Rate.objects.get(product__name="Łożysko").units_per_hour == Decimal("1.5")


@pytest.mark.parametrize(("name", "encoding"), [("Müller Größe 5°", "windows-1252"), ("Подшипник", "windows-1251")])
def test_a_code_page_with_one_plausible_reading_is_taken(name, encoding):
    assert imported("products.csv", f"product,pallet size\n{name},1".encode(encoding)) == []
    assert Product.objects.filter(name=name).exists()


def test_a_code_page_with_two_plausible_readings_is_asked_for():
    content = "product,pallet size\nCrème,1".encode("windows-1252")
    [message] = imported("products.csv", content)
    assert '"Crème" in windows-1252 and "Crčme" in windows-1250' in message
    assert imported("products.csv", content, encoding="windows-1252") == []
    assert Product.objects.filter(name="Crème").exists()


def test_a_title_blank_rows_stray_spaces_and_other_headers():
    text = "Open orders, week 12 /  / Due Date, QTY ,SKU,Order No. / 2027-03-23, 7 , A ,O-1 / ,,,"
    assert try_import(**{"Orders (2)": text}).errors == []
    assert Order.objects.values_list("name", "quantity", "due").get() == ("O-1", 7, at("2027-03-24"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2027-04-03", "2027-04-04 00:00"),
        ("2027-04-03 00:00", "2027-04-03 00:00"),
        ("2027-04-03 24:00", "2027-04-04 00:00"),
        ("2027-04-03T12:30:00Z", "2027-04-03 14:30"),
        ("2027-04-03T14:30:00.000-04:00", "2027-04-03 20:30"),
        ("2027. 04. 03. 14:30", "2027-04-03 14:30"),
        ("3.4.2027 14:30", "2027-04-03 14:30"),
        (f"23/04/{date.today():%y}", f"{date.today():%Y}-04-24 00:00"),
        ("4/23/2027 2:30 PM", "2027-04-23 14:30"),
        ("3 April 2027", "2027-04-04 00:00"),
        ("Apr 3, 2027 2 PM", "2027-04-03 14:00"),
        ("46480.5", "2027-04-03 12:00"),
    ],
)
def test_due_dates(text, expected):
    assert try_import(orders=f"order;product;quantity;due / O;A;1;{text}").errors == []
    assert Order.objects.get().due == at(expected)


def test_day_or_month_first_is_settled_by_the_sheet_or_the_option_and_never_guessed():
    text = "order,product,quantity,release / O,A,1,03/04/2027"
    assert "--dates day-first" in try_import(orders=text).errors[0].message
    try_import(Options(dates="month-first"), orders=text)
    assert Order.objects.get().release == at("2027-03-04")
    try_import(orders=text + " / P,A,1,13/04/2027")
    assert Order.objects.get(name="O").release == at("2027-04-03")


@pytest.mark.parametrize(("quantity", "decimal", "weight"), [("1.200", "comma", "0,5"), ("1,200", "point", "0.5")])
def test_a_thousands_separator_is_settled_by_the_sheet_or_the_option_and_never_guessed(quantity, decimal, weight):
    text = f"order;product;quantity;weight / O;A;{quantity};"
    assert "--decimal point" in try_import(orders=text).errors[0].message
    for options, orders in ((Options(decimal=decimal), text), (Options(), text + weight)):
        assert (try_import(options, orders=orders).errors, Order.objects.get().quantity) == ([], 1200)
        Order.objects.all().delete()


def test_a_workbook_is_read_as_it_shows_its_cells():
    content = workbook(
        products=[["Product", "Pallet size"], ["007", 10], [(8, "000"), 10.0]],
        shifts=[["Calendar", "Days", "Start", "End"], ["C", "Mon", (time(14), "h:mm"), (1, "[h]:mm")]],
        orders=[
            ["Order", "Product", "Quantity", "Due"],
            [24001.0, "007", 5, (date(2027, 3, 23), "dd/mm/yyyy")],
            [24002, "008", "5", (datetime(2027, 3, 23), "yyyy-mm-dd hh:mm")],
        ],
    )
    assert imported("plant.xlsx", content) == []
    assert list(Order.objects.values_list("name", "product__name", "due")) == [
        ("24001", "007", at("2027-03-24")),
        ("24002", "008", at("2027-03-23")),
    ]
    assert str(Shift.objects.get()) == "Mon 14:00-00:00"


def test_an_error_in_a_workbook_names_its_sheet():
    content = workbook(orders=[["Open orders"], [], ["Order", "Product", "Quantity"], ["O", "B", 1]])
    [error] = import_files([("plant.xlsx", content)], Options()).errors
    assert (error.sheet, error.row, error.column) == ('plant.xlsx, sheet "Orders"', 4, "Product")


@pytest.mark.parametrize("text", ["27-03-22", "22/03/99", "22 March 2027 14:00 GMT+1", "22 March 2027 14:00 EST"])
def test_a_year_or_a_zone_that_is_in_doubt_is_refused(text):
    [error] = try_import(orders=f"order,product,quantity,due / O,A,1,{text}").errors
    assert text in error.message


def test_a_formula_that_was_never_calculated_does_not_read_as_empty():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "orders"
    book.active.append(["order", "product", "quantity", "due"])
    book.active.append(["O", "A", 1, "=DATE(2027,3,4)"])
    book.save(file)
    assert "formula in a cell D2" in imported("plant.xlsx", file.getvalue())[0]


def merged_xlsx():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Orders"
    for row in MERGED:
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.create_sheet("Orders 2025").append(["order"])
    book["Orders 2025"].sheet_state = "veryHidden"
    book.save(file)
    return file.getvalue()


def merged_xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, hidden = book.add_sheet("Orders", cell_overwrite_ok=True), book.add_sheet("Orders 2025")
    for number, row in enumerate(MERGED):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.write_merge(1, 2, 3, 3, "Big")
    hidden.write(0, 0, "order")
    hidden.visibility = 1
    book.save(file)
    return file.getvalue()


def merged_ods():
    xml = ZipFile(io.BytesIO(as_ods({"Orders": MERGED, "Orders 2025": [["order"]]}))).read("content.xml").decode()
    xml = xml.replace("><text:p>Big", ' table:number-rows-spanned="2"><text:p>Big')
    xml = xml.replace('2025"', '2025" table:style-name="h"').replace(
        "<office:body>",
        '<style:style xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0" style:name="h">'
        '<style:table-properties table:display="false"/></style:style><office:body>',
    )
    with ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", xml)
    return file.getvalue()


@pytest.mark.parametrize("make", [merged_xlsx, merged_xls, merged_ods])
def test_a_merged_cell_counts_for_all_its_rows_and_a_hidden_sheet_is_ignored(make):
    report = import_files([("plant", make())], Options())
    assert report.notes == ['plant, sheet "Orders 2025" was ignored, since it is hidden.']
    assert list(Order.objects.values_list("customer", flat=True)) == ["Big", "Big", ""]


def test_totals_a_footer_and_a_column_without_a_header_are_named_and_ignored():
    report = try_import(orders="order;product;;qty / O;A;x;5 / Total:;;;5 /  / Printed on Monday by JK")
    assert report.notes == [
        "orders.csv: ignored row 3, 5, as a total or a footer.",
        "orders.csv: ignored the column number 3, which has no header.",
    ]
    assert (report.errors, Order.objects.count()) == ([], 1)


def test_a_date_and_its_time_may_stand_in_two_columns():
    rows = "O;A;1;22.3.2027;14:30 / P;A;1;22.3.2027; / Q;A;1;22.3.2027;24:00"
    assert try_import(orders=f"order;product;qty;Due date;Due time / {rows}").notes == []
    assert [each.due for each in Order.objects.all()] == [at("2027-03-22 14:30"), at("2027-03-23"), at("2027-03-23")]


def test_a_name_beside_a_code_is_never_taken_for_it():
    assert try_import(products="Code;Name;Pallet size / A;A bracket;12").counts() == ["products: 1 changed"]
    [error] = try_import(orders="Document No;Name;Item;Qty / 1;Big;A;1").errors
    assert 'may be this column or "Document No"' in error.message


def test_a_year_that_may_be_first_is_asked_about_unless_another_date_settles_it():
    text = "order;product;quantity;release / O;A;1;26.12.28"
    with on("2026-12-01"):
        assert "--dates year-first" in try_import(orders=text).errors[0].message
        try_import(Options(dates="year-first"), orders=text)
        assert Order.objects.get().release == at("2026-12-28")
        try_import(orders=text + " / P;A;1;13.01.27")
        assert Order.objects.get(name="O").release == at("2028-12-26")
        assert "is ambiguous" in try_import(orders="order,release / O,22-Mar-99").errors[0].message


def test_a_format_that_makes_a_code_of_a_number_is_followed():
    imported("plant.xlsx", workbook(families=[["family"], [(12, '"PO-"00000')], [(1234, "000-000")], [(5, '0 "pcs"')]]))
    assert sorted(Family.objects.values_list("name", flat=True)) == ["001-234", "5", "PO-00012"]
