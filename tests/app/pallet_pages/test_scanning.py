import re
from unicodedata import normalize

import pytest

from mes.orders.models import Order, Pallet
from tests.helpers.floor import Terminal, load_three_steps
from tests.helpers.plants import MONDAY, on, plan, told

pytestmark = pytest.mark.usefixtures("in_the_c_locale")


@pytest.fixture
def scan(admin_client):
    """Gives the pallet or the refusal, which must be the same at a terminal and on the floor board."""
    orders = {"Ü-7": 100, "Łódź": 300, "PO 12": 100, "2027/15": 100, "Äb": 100, "äB": 200, "x": 100}
    load_three_steps(orders="order,product,quantity / O,A,100")
    for name, quantity in orders.items():
        Order.objects.create(name=name, product=Order.objects.first().product, quantity=quantity)
    with on(MONDAY):
        plan(MONDAY, "edd", "--release")
    saw = Terminal(admin_client, "Saw")
    saw.start("22T06:00", "O/1", 1)

    def scanned(text):
        context = admin_client.get(saw.url, {"scan": text}).context
        response = admin_client.get("/pallets/scan/", {"scan": text}, follow=True)
        number = re.fullmatch(r"/pallets/(\d+)/", response.request["PATH_INFO"])
        answer = str(Pallet.objects.get(pk=number[1])) if number else told(response)
        assert answer == (context.get("scan_refusal") or str(context["scanned"].pallet))
        return answer

    return scanned


def test_a_scan_finds_a_pallet_in_any_case_and_encoding(scan):
    assert scan("ü-7/1") == scan(normalize("NFD", "ü-7 1")) == "Ü-7/1"
    assert scan("ŁÓDŹ/3") == "Łódź/3"
    assert "There is no pallet" in scan("u-7/1")
    assert "There is no pallet" in scan("ü/1")


def test_the_name_of_an_order_is_enough_if_it_has_one_pallet(scan):
    assert [scan(name) for name in ("Ü-7", "ü-7", "po 12", "2027/15")] == ["Ü-7/1", "Ü-7/1", "PO 12/1", "2027/15/1"]
    assert scan("łódź") == "Order Łódź has 3 pallets. Add the pallet's number, such as Łódź/1."


def test_orders_that_differ_only_in_case_are_not_confused(scan):
    assert [scan(text) for text in ("Äb/1", "äB/1", "Äb", normalize("NFD", "äB/1"))] == ["Äb/1", "äB/1"] * 2
    assert "There is no pallet" in scan("Äb/2")
    assert "Several orders have that name: Äb, äB." in scan("äb/1")
