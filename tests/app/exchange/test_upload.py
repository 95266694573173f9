"""The import page, and the limits on what it takes."""

import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.tables import BY_NAME
from mes.orders.models import Order
from tests.helpers.importing import Page
from tests.helpers.plants import at, load, try_import


def test_the_preview_shows_what_would_change_and_only_its_button_saves(admin_client):
    load(orders="order,product,quantity / O,A,5 / P,A,1")
    page = Page(admin_client, orders="Order No.,SKU,Qty / O,A,7 / P,A,1 / Q,A,2")
    report = page.response.context["outcome"]
    assert report.counts() == ["orders: 1 added, 1 changed, 1 unchanged"]
    assert (report.changes[0].row, report.changes[0].values) == ("O", [("quantity", "5", "7")])
    assert [(each.text, each.column) for each in report.readings[0].headings][1] == ("SKU", "product")
    assert Order.objects.count() == 2
    assert (
        json.loads(admin_client.get(f"/exchange/import/{page.token}/progress/").content)["stage"] == "Checking orders"
    )
    assert "Plan the orders" in page.save()
    assert (Order.objects.count(), Order.objects.get(name="O").history.first().history_user.username) == (3, "admin")
    assert "imported already" in admin_client.post(f"/exchange/import/{page.token}/", follow=True).text


@pytest.mark.parametrize(
    ("row", "question", "answer", "stored"),
    [
        ("5;03/04/2027", "dates", "day-first", (5, "2027-04-03")),
        ("1.200;2027-04-03", "decimal", "comma", (1200, "2027-04-03")),
    ],
)
def test_cases_26_and_27_the_page_asks_what_the_file_leaves_open(admin_client, row, question, answer, stored):
    load()
    page = Page(admin_client, orders=f"order;product;quantity;release / O;A;{row}")
    assert [field.name for field in page.response.context["questions"]] == [question]
    assert 'name="save"' not in page.response.text
    assert "Sat 03 Apr 2027 00:00" in page.send(**{question: answer})
    page.save()
    assert Order.objects.values_list("quantity", "release").get() == (stored[0], at(stored[1]))


def test_an_unknown_file_and_its_headers_are_mapped_once_and_remembered(admin_client):
    load()
    text = "Plant;Győr;User;JK;Page;First / Customer;All /  / Tilaus;Nimike;Määrä;Dedline;Weight / O;A;5;x;450"
    page = Page(admin_client, **{"export 2027-03-22": text})
    assert "no table has that name" in page.response.text
    assert "This column is missing" in page.send({"export": "orders"})
    columns = {"tilaus": "order", "nimike": "product", "määrä": "quantity", "dedline": "-", "weight": "-"}
    assert 'name="save"' in page.send(columns)
    assert not Order.objects.exists()
    page.save()
    assert try_import(**{"Export 2027-03-23": text.replace("O;A;5", "P;A;6")}).errors == []
    assert list(Order.objects.values_list("name", "quantity", "weight")) == [("O", 5, 1), ("P", 6, 1)]
    own = ",".join(column.header for column in BY_NAME["orders"].columns)
    try_import(orders=f"{own} / O,A,5,,,,3,,")
    assert Order.objects.get(name="O").weight == 3


def test_a_choice_that_was_not_previewed_is_previewed_first(admin_client):
    load()
    page = Page(admin_client, orders="order,product,quantity,asiakas / O,A,5,Big")
    assert "Nothing has been saved" in page.save({"asiakas": "customer"})
    page.save()
    assert Order.objects.get().customer == "Big"


def test_every_error_can_be_downloaded(admin_client):
    load()
    page = Page(admin_client, orders=" / ".join(["order,product,quantity", *(f"O{n},A,x" for n in range(600))]))
    assert "The first 500 are shown" in page.response.text
    assert openpyxl.load_workbook(io.BytesIO(page.send(errors=""))).active.max_row == 601


def packed(**parts):
    with ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in parts.items():
            with archive.open(name, "w") as part:
                part.writelines(chunks)
    return file.getvalue()


REPEATED = b"""<d xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
xmlns:x="urn:oasis:names:tc:opendocument:xmlns:text:1.0">
<t:table t:name="orders"><t:table-row t:number-rows-repeated="99999999999"><t:table-cell><x:p>a</x:p></t:table-cell>
</t:table-row></t:table></d>"""


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("orders.csv", lambda: bytes(101 * 2**20), "larger than 100 MB"),
        ("orders.csv", lambda: b"order\n" + b"x\n" * 1_100_000, "more than 1,048,576 rows"),
        ("orders.csv", lambda: b"order" + b",x" * 1001, "more than 1,000 columns"),
        ("plant.xlsx", lambda: packed(bomb=[bytes(2**20)] * 501), "unpacks to more than 500 MB"),
        ("plant.ods", lambda: packed(**{"content.xml": [REPEATED]}), "more than 1,048,576 rows"),
        ("plant.ods", lambda: packed(**{"content.xml": [b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>']}), "damaged"),
        ("plant.xls", lambda: b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        ("orders.xls", lambda: b"<html><table>", "web page"),
        ("orders.csv", lambda: b"order,product,quantity\nO,A,1e12", "less than 1,000,000,000"),
        (
            "orders.csv",
            lambda: b"order,product,quantity" + b"".join(b"\n%d,A,500000000" % n for n in range(41)),
            "2,050,000 pallets; the limit is 2,000,000",
        ),
    ],
)
def test_what_is_beyond_a_limit_is_refused_with_the_limit(name, make, message):
    load()
    [error] = import_files([(name, make())], Options()).errors
    assert message in error.message


def test_text_that_a_system_calls_an_excel_file_is_read_and_a_repeated_header_is_no_row():
    load()
    content = b"order\tproduct\tquantity\r\nO\tA\t1\r\norder\tproduct\tquantity\r\nP\tA\t2\r\n"
    assert import_files([("orders.xls", content)], Options()).counts() == ["orders: 2 added"]
