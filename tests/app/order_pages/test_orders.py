"""The order book's pages."""

from mes.orders.models import Order
from mes.plant.models import Product
from tests.helpers.plants import clock, load, load_sample, plan


def test_an_order_is_added_edited_and_shown_with_its_pallets_and_planned_end(admin_client):
    load(products="product,pallet size / A,60")
    fields = {"name": "O", "product": Product.objects.get().pk, "quantity": 150, "weight": 1, "due": "2027-03-22T08:00"}
    assert "more than zero" in admin_client.post("/orders/new/", fields | {"quantity": 0}).text
    url = admin_client.post("/orders/new/", fields).url
    assert "already an order" in admin_client.post("/orders/new/", fields).text
    assert "Not planned yet" in admin_client.get(url).text
    plan()
    page = admin_client.get(url)
    assert [row["units"] for row in page.context["table"].data] == [60, 60, 30]
    assert clock(page.context["planned"].end) == "Mon 08:30"
    assert "30 min late" in admin_client.get("/orders/?late=on").text
    assert "has changed since" not in page.text
    assert "has changed since" in admin_client.post(f"{url}edit/", fields | {"quantity": 60}, follow=True).text
    assert "O has been added, changed or taken out" in admin_client.get("/").text


def test_held_and_cancelled_orders_stay_out_of_plans_until_they_are_open_again(admin_client):
    load(orders="order,product,quantity / X,A,1 / Y,A,1 / Z,A,1")

    def set_status(name, status):
        return admin_client.post(f"{Order.objects.get(name=name).get_absolute_url()}status/", {"status": status})

    set_status("X", "held")
    set_status("Y", "cancelled")
    assert set_status("Z", "gone").status_code == 400
    load(orders="order,product,quantity / X,A,2 / Y,A,2")
    assert [order.name for order in plan().orders.all()] == ["Z"]
    assert [row.record.name for row in admin_client.get("/orders/?status=held").context["table"].page] == ["X"]
    set_status("X", "open")
    assert {order.name for order in plan().orders.all()} == {"X", "Z"}


def test_orders_can_be_searched_and_sorted(admin_client):
    load_sample()

    def names(query):
        return [row.record.name for row in admin_client.get(f"/orders/?{query}").context["table"].page]

    assert names("q=export") == ["B-104", "B-106"]
    assert names("sort=-quantity")[:2] == ["B-103", "B-106"]
    assert names("sort=due")[-1] == names("sort=-due")[-1] == "B-107"
    assert names("sort=product&q=trail") == ["B-102", "B-106", "B-104"]
