import re
from unicodedata import normalize

import pytest
from django.db import connection

from mes.orders.models import Order, Pallet
from mes.plant.models import Machine
from tests.floor import Terminal, load_three_steps
from tests.plants import MONDAY, load, on, plan, told

FOUND = [
    ("Łódź", "łódź"),
    ("łódź", "ŁÓDŹ"),
    (normalize("NFD", "Łódź"), "łódź"),
    ("Łódź", normalize("NFD", "ŁÓDŹ")),
    ("Großmaß", "GROSSMASS"),
    ("STRASSE", "straße"),
    ("İzmir", "izmir"),
    ("I\u015e\u0049K", "\u0131\u015f\u0131k"),
    ("ΟΔΟΣ", "οδος"),
    ("Щит", "щИТ"),
    ("Foil 5\N{MICRO SIGN}m", "5\N{GREEK SMALL LETTER MU}M"),
    ("Ü (50%) [a+b]\\_.*", "ü (50%) [A+B]\\_.*"),
]


@pytest.fixture(autouse=True)
def _in_the_c_locale():
    """In it, PostgreSQL itself knows the case of A to Z only."""

    def collate(name):
        with connection.cursor() as cursor:
            for column in ("name", "customer") if connection.vendor == "postgresql" else ():
                kind = Order._meta.get_field(column).db_type(connection)
                cursor.execute(f'ALTER TABLE orders_order ALTER {column} TYPE {kind} COLLATE "{name}"')

    collate("C")
    yield
    collate("default")


def listed(client, text, path="/orders/"):
    return len(client.get(path, {"q": text}).context["table"].rows)


@pytest.mark.parametrize(("stored", "typed"), FOUND)
def test_a_search_finds_a_name_in_any_case_and_encoding(admin_client, stored, typed):
    load(orders="order,product,quantity,customer / O,A,1,x / P,A,1,Lodz")
    Order.objects.filter(name="O").update(customer=f"To {stored} Ltd")
    assert listed(admin_client, typed) == 1
    assert admin_client.get("/admin/orders/order/", {"q": typed}).context["cl"].result_count == 1


@pytest.mark.parametrize("typed", [".", "L.dz", "%", "_", "(", "\\", "ódź", "ß" * 5000])
def test_a_search_takes_its_text_literally(admin_client, typed):
    load(orders="order,product,quantity,customer / P,A,1,Lodz")
    assert listed(admin_client, typed) == 0


def test_the_lists_of_a_plan_and_the_pickers_of_the_admin_console_search_the_same_way(admin_client):
    load(orders="order,product,quantity / Łódź,A,1 / P,A,1")
    with on(MONDAY):
        released = plan(MONDAY, "edd", "--release")
    for name in ("orders", "pallets", "operations"):
        assert listed(admin_client, "łÓdŹ", f"/plans/{released.pk}/{name}/") == 1
    for typed, is_found in ((normalize("NFD", "łÓdŹ"), True), ("zzz", False)):
        chart = admin_client.get(f"/plans/{released.pk}/gantt.json", {"by": "order", "q": typed}).json()
        assert (chart["summary"] != "No order matches.") == is_found
    Machine.objects.update(name="Fűrész")
    asked = {"app_label": "plant", "model_name": "rate", "field_name": "machine", "term": "FŰRÉ"}
    assert [each["text"] for each in admin_client.get("/admin/autocomplete/", asked).json()["results"]] == ["Fűrész"]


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
