"""A due time at the end of a day is read as that day, and is kept exact for programs."""

from datetime import UTC, datetime

import pytest
from django.core.management import CommandError

from mes.common.wording import until
from mes.orders.models import Order
from mes.runs.models import Run
from tests.helpers.api import Caller
from tests.helpers.floor import report
from tests.helpers.plants import at, load, on, plan, told, try_import

ORDERS = "order,product,quantity,due,deadline / O,A,3000,2027-01-08,2027-01-15"


@pytest.fixture(autouse=True)
def _in_january():
    with on("2027-01-08 06:00"):
        yield


@pytest.mark.parametrize(
    ("zone", "time", "words"),
    [
        ("Europe/Budapest", "2027-01-08 23:00", "Fri 8 Jan"),
        ("Europe/Budapest", "2027-01-08 23:00:01", "Sat 9 Jan 00:00"),
        ("Europe/Budapest", "2027-01-09 00:00", "Sat 9 Jan 01:00"),
        ("Europe/Budapest", "2027-12-31 23:00", "Fri 31 Dec 2027"),
        ("America/Havana", "2027-03-14 05:00", "Sat 13 Mar"),  # the clocks skip midnight
    ],
)
def test_only_the_end_of_a_day_is_said_as_that_day(settings, zone, time, words):
    settings.TIME_ZONE = zone
    exact = datetime.fromisoformat(time).replace(tzinfo=UTC)
    assert until(exact) == until(int(exact.timestamp())) == words


def test_every_page_shows_the_day(admin_client):
    load(orders=ORDERS)
    made, order = plan("2027-01-08 06:00", "edd", "--release"), Order.objects.get()
    report("O,1,1,M,2027-01-08 06:00,,1,")
    url = made.get_absolute_url()
    with on("2027-01-08 12:00"):
        for address in (
            "/",
            "/at-risk/",
            "/orders/",
            order.get_absolute_url(),
            f"{order.get_absolute_url()}labels/",
            "/admin/orders/order/",
            f"{url}orders/",
            f"{url}?selected=O/1/1",
            f"{url}gantt.json?selected=O/1/1",
            made.orders.get().get_absolute_url(),
        ):
            text = admin_client.get(address).text
            assert any(f"Fri 8 Jan{after}" in text for after in "<:;\n"), address
            assert not any(words in text for words in ("Sat 9 Jan 00:00", "Sat 16 Jan")), address
    assert Caller().get(f"plans/{made.pk}/orders")["items"][0]["due"] == "2027-01-09T00:00:00+01:00"
    assert "2027-01-09" in admin_client.get(f"{url}orders.csv").getvalue().decode()


def test_messages_and_a_conflict_name_the_day(admin_client):
    load(orders=ORDERS)
    url = plan("2027-01-08 06:00", "edd").get_absolute_url()
    moved = admin_client.post(f"{url}move/", {"selected": "O/1/1", "machine": "M", "start": "2027-01-20"}, follow=True)
    assert "would miss its deadline, Fri 15 Jan, by" in told(moved)
    admin_client.post(f"{url}what-if/", {"order": "O", "due": "2027-01-12T00:00", "time_limit": 0})
    assert Run.objects.first().what_if[0]["text"] == "Order O is due Mon 11 Jan."
    with pytest.raises(CommandError):
        plan("2027-01-15 06:00")
    assert "<td>Fri 15 Jan</td>" in admin_client.get(Run.objects.first().get_absolute_url(), follow=True).text


def test_a_delivery_at_midnight_is_that_of_the_day_before(admin_client):
    load(orders="order,product,quantity / O,A,60")
    url, product = plan("2027-01-08 06:00", "edd").get_absolute_url(), Order.objects.get().product_id
    Order.objects.update(status="cancelled")
    assert ">Fri 8 Jan</p>" in admin_client.get(f"{url}delivery/", {"product": product, "quantity": 18 * 60}).text


def test_a_form_names_the_day_and_keeps_the_value(admin_client):
    load(orders=ORDERS)
    order = Order.objects.get()
    assert "This is the end of Fri 8 Jan." in admin_client.get(order.admin_url()).text
    page = admin_client.get(f"{order.get_absolute_url()}edit/")
    assert "This is the end of Fri 8 Jan." in page.text
    values = {field.name: field.value() for field in page.context["form"] if field.value() is not None}
    assert admin_client.post(f"{order.get_absolute_url()}edit/", values).status_code == 302
    assert Order.objects.values_list("due", "deadline").get() == (at("2027-01-09"), at("2027-01-16"))


def test_a_closure_and_a_route_show_their_last_day(admin_client):
    load(closures="machine,from,to / M,2027-01-11,2027-01-12", product_routes="product,route,valid to / A,R,2027-01-12")
    for model in ("closure", "productroute"):
        changes = admin_client.get("/history/", {"table": f"plant.{model}"}).context["history"][0].changes
        assert "Tue 12 Jan" in [new for _, _, new in changes]
        assert "Tue 12 Jan<" in admin_client.get(f"/admin/plant/{model}/").text


def test_the_preview_of_an_import_shows_the_day():
    load(orders="order,product,quantity,due / O,A,1,2027-01-07")
    outcome = try_import(orders="order,due / O,2027-01-08")
    assert outcome.readings[0].headings[1].read == "Fri 08 Jan 2027, the day's end"
    assert outcome.changes[0].values == [("due", "Thu 07 Jan 2027, the day's end", "Fri 08 Jan 2027, the day's end")]
