import io
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from html import unescape

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.common.roles import Role
from mes.materials.replenishing import make_missing_order
from mes.orders.models import Order
from mes.plant.models import Product
from tests.app.materials.shop import WEDNESDAYS_RECEIPT, allocation, enter, load_shop, set_status
from tests.helpers.api import Caller
from tests.helpers.floor import report
from tests.helpers.plants import MONDAY, at, load, on, plan, told

MADE_HERE = "product,component,quantity / P,S,1 / S,X,1"


@pytest.fixture(autouse=True)
def _monday():
    with on(MONDAY):
        yield


def rows(response, section):
    """Returns the text of each row of the table in the section with this id."""
    html = re.search(rf'<section class="card" id="{section}">.*?</section>', response.text, re.S)[0]
    found = re.findall(r"<tr>(<td.*?)</tr>", html, re.S)
    cells = [[" ".join(unescape(re.sub("<.*?>", "", cell)).split()) for cell in row.split("</td>")] for row in found]
    return [" | ".join(filter(None, row)) for row in cells]


def page_of(name):
    return f"/materials/components/{Product.objects.get(name=name).pk}/"


def click(client, component, **form):
    return told(client.post(f"{page_of(component)}make/", form, follow=True))


def describe(name, **fields):
    Product.objects.filter(name=name).update(**fields)


def test_a_plant_without_bills_has_no_link_and_its_pages_say_what_to_do(admin_client):
    load(orders="order,product,quantity / O,A,1")
    assert "/materials/" not in admin_client.get("/orders/").text
    for path in ("/materials/", "/materials/components/"):
        assert "Import a bill of materials" in admin_client.get(path).text
    assert admin_client.get(f"/materials/orders/{Order.objects.get().pk}/").text == ""
    assert admin_client.get(page_of("A")).status_code == 404
    assert Caller().get("shortages") == {"count": 0, "items": []}


def test_the_page_says_what_how_much_for_whom_and_by_when(admin_client):
    load_shop()
    assert '<a href="/materials/">Materials</a>' in admin_client.get("/orders/").text
    assert rows(admin_client.get("/materials/"), "short") == ["X | Bought | 20 | B | Fri 26 Mar"]
    describe("X", lead_days=6, unit="kg", description="<b>Bar</b>")
    describe("P", lead_days=1)
    page = admin_client.get("/materials/")
    assert rows(page, "needs") == ["B | X <b>Bar</b> | 60 kg | 20 kg | Thu 25 Mar | Fri 19 Mar, passed"]
    found = [rows(admin_client.get("/materials/", {"q": q}), "needs") for q in ("bAR", "(")]
    assert found == [rows(page, "needs"), ["Nothing matches the search."]]


def test_an_order_that_a_receipt_makes_late_is_listed(admin_client):
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    assert "waiting for a receipt" not in admin_client.get("/materials/").text
    enter("22 05:00", orders="order,due / B,2027-03-24 00:30")
    plan(MONDAY, "edd")
    late = "B | X | 60 | 40 on hand; 20 from PO-1 on Wed 24 Mar | Wed 24 Mar 00:30"
    assert rows(admin_client.get("/materials/"), "late") == [late]
    enter("22 05:00", orders="order,due / A,2027-03-22 / B,2027-03-23", stock="product,quantity / X,59")
    assert [row[0] for row in rows(admin_client.get("/materials/"), "late")] == ["A"]
    enter("22 05:00", receipts=WEDNESDAYS_RECEIPT.replace("50", "61"))
    assert [row[0] for row in rows(admin_client.get("/materials/"), "late")] == ["A", "B"]


def test_one_click_makes_the_missing_order_and_a_second_makes_none(admin_client):
    load_shop(bill_of_materials=MADE_HERE)
    describe("P", lead_days=1)
    said = click(admin_client, "S")
    assert said == 'Made the order "S for 2 orders": 120 units of S, due Mon 22 Mar. The next run plans it.'
    assert "no further order" in click(admin_client, "S")
    assert Order.objects.get(product__name="S").pallets.count() == 12
    assert rows(admin_client.get("/materials/"), "short") == ["X | Bought | 20 | S for 2 orders | Mon 22 Mar"]
    enter("22 06:00", stock="product,quantity / X,120")
    assert not plan(MONDAY, "edd").orders.filter(end=None).exists()


def test_an_order_made_for_one_order_is_its_part_and_has_an_unused_name(admin_client):
    load_shop(bill_of_materials=MADE_HERE)
    user = Order.objects.get(name="B").pk
    click(admin_client, "S", **{"for": user})
    set_status("S for B", "cancelled")
    for _ in range(2):
        click(admin_client, "S", **{"for": user})
    assert allocation() == {"A S": {"short": 60}, "B S": {"S for B (2)": 60}, "S for B (2) X": {"on hand": 60}}
    assert admin_client.post(f"{page_of('S')}make/", {"for": "B"}).status_code == 400


def test_two_clicks_at_the_same_moment_make_one_order():
    load_shop(bill_of_materials=MADE_HERE)
    component = Product.objects.get(name="S")

    def make(_):
        try:
            return make_missing_order(component)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert len(list(filter(None, pool.map(make, range(2))))) == 1


def test_no_order_is_made_for_a_bought_component_for_a_viewer_or_with_too_many_pallets(admin_client, signed_in):
    load_shop(bill_of_materials="product,component,quantity / P,S,10000 / P,X,1")
    assert "so it is bought" in click(admin_client, "X")
    assert "No order for S was made. Order S for 2 orders would have 120,000 pallets" in click(admin_client, "S")
    viewer = signed_in("Vera", Role.VIEWER)
    assert ["Make the order" in each.get("/materials/").text for each in (admin_client, viewer)] == [True, False]
    assert viewer.post(f"{page_of('S')}make/").status_code == 403
    assert Order.objects.count() == 2


def test_what_to_buy_is_exported_and_text_stays_text(admin_client):
    load_shop(bill_of_materials="product,component,quantity / P,S,1 / P,X,1.125")
    describe("X", description="=1+1", lead_days=2)
    assert admin_client.get("/materials/to-buy.csv").content.decode("utf-8-sig").splitlines() == [
        "component,description,unit,short,needed by,order by,order,needed",
        "X,'=1+1,,35,2027-03-26,2027-03-24,B,67.5",
    ]
    book = openpyxl.load_workbook(io.BytesIO(admin_client.get("/materials/to-buy.xlsx").content))
    [_, total] = book["by component"].rows
    assert [cell.value for cell in total] == ["X", "=1+1", None, 35, datetime(2027, 3, 26), datetime(2027, 3, 24), 1]
    assert total[1].data_type == "s"
    assert admin_client.get("/materials/to-buy.pdf").status_code == 404


def test_the_api_lists_shortages_as_numbers():
    load_shop(bill_of_materials="product,component,quantity / P,S,1 / P,X,1.125")
    caller = Caller(Role.VIEWER)
    [item] = caller.get("shortages", component="X")["items"]
    assert datetime.fromisoformat(item.pop("needed_by")) == at("2027-03-27")
    assert item == {
        "component": "X",
        "unit": "",
        "is_made": False,
        "order": "B",
        "product": "P",
        "needed": 67.5,
        "short": 35,
        "order_by": None,
    }
    assert type(item["short"]) is int
    second = caller.get("shortages", limit=1, offset=1)
    assert (second["count"], [(each["order"], each["is_made"]) for each in second["items"]]) == (3, [("B", True)])


def test_a_components_page_says_what_is_there_what_comes_and_who_gets_it(admin_client):
    load_shop(receipts=f"{WEDNESDAYS_RECEIPT} / X,9,2027-03-19,Old")
    report("A,1,1,M,22T06:00,,,")
    assert rows(admin_client.get("/materials/components/"), "components") == ["X | 40 | 50 | 60"]
    page = admin_client.get(page_of("X"))
    assert "60 units, by A" in page.text
    [old, coming] = rows(page, "coming")
    assert old.startswith("Receipt Old | 9 | Fri 19 Mar | Not counted")
    assert coming == "Receipt PO-1 | 50 | Wed 24 Mar"
    assert rows(page, "needs") == ["B | 60 | 40 on hand; 20 from PO-1 on Wed 24 Mar | Fri 26 Mar"]


def test_an_orders_page_says_what_it_needs_and_where_that_comes_from(admin_client):
    load_shop(
        orders="order,product,quantity / A,P,60 / <i>Sub,S,50",
        bill_of_materials="product,component,quantity / P,X,1 / P,S,1",
    )
    url = f"/materials/orders/{Order.objects.get(name='A').pk}/"
    assert rows(admin_client.get(url), "materials") == ["S | 60 | 10 | 50 from order <i>Sub", "X | 60 | 60 on hand"]
    report("A,1,1,M,22T06:00,,,")
    page = admin_client.get(url)
    assert "has drawn its material" in page.text
    assert rows(page, "materials") == ["X | 60 units", "S | 60 units"]


def test_no_page_makes_more_queries_for_more_orders(admin_client):
    def queries(count):
        orders = (f"{name}{n},{name},5,2027-03-23" for n in range(count) for name in "PS")
        lines = (f"{name},X{n},1" for n in range(count) for name in "PS")
        load_shop(
            orders=" / ".join(["order,product,quantity,due", *orders]),
            bill_of_materials=" / ".join(["product,component,quantity / P,S,2", *lines]),
            receipts="product,quantity,date / X0,999,2027-03-30",
        )
        paths = ["/materials/", "/materials/components/", page_of("S"), page_of("X1"), "/materials/to-buy.csv"]
        paths.append(f"/materials/orders/{Order.objects.get(name='P0').pk}/")
        with CaptureQueriesContext(connection) as captured:
            assert {admin_client.get(path).status_code for path in paths} == {200}
        return len(captured)

    queries(2)  # so that both find the session renewed
    assert queries(2) == queries(60)
    assert len(rows(admin_client.get("/materials/", {"needs-page": 2}), "needs")) == 50
