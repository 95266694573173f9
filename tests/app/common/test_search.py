from unicodedata import normalize

import pytest

from mes.orders.models import Order
from mes.plant.models import Machine
from tests.helpers.plants import MONDAY, load, on, plan

pytestmark = pytest.mark.usefixtures("in_the_c_locale")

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
