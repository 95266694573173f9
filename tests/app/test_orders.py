"""The order book's pages, and the data check."""

from datetime import timedelta

from django.utils import timezone

from mes.orders.models import Order
from mes.planning.data_check import check_data
from mes.plant.models import Product
from tests.plants import MONDAY, at, clock, load, load_sample, plan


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


def test_the_sample_plant_passes_the_data_check():
    load_sample()
    assert check_data(at(MONDAY)) == []


def test_the_data_check_lists_what_stops_or_spoils_a_plan_with_a_page_to_mend_it(admin_client):
    past, soon, later = (f"{timezone.localdate() + timedelta(days=days)}" for days in (-2, 3, 40))
    load(
        machines=f"machine,group,available from / M,G, / Idle,G, / Busy,G,{later}",
        products="product,pallet size / A,100 / Slow,100 / Lost,1",
        rates="machine,product,minutes per unit / M,A,1 / Busy,A,1 / M,Slow,600",
        changeovers="machine,from,to,minutes / M,A,A,5",
        product_routes="product,route / A,R / Slow,R",
        orders=f"order,product,quantity,release,due,deadline,weight / Gone,A,1,,,{past},1 / Old,A,1,,{past},,1"
        f" / Odd,A,1,{later},{soon},,1 / Light,Slow,100,,{later},,0 / None,Lost,1,,,,1",
    )
    findings = admin_client.get("/data-check/").context["findings"]
    expected = ["Lost has no route", "Idle has a rate for no product"]
    expected += [
        "Busy is engaged until",
        "from A to itself",
        "Slow takes 41 d 16 h on M",
        "Gone has a deadline that has passed",
        "Odd is due before its release",
    ]
    expected += ["Old is overdue", "Light has a due time but a weight of 0"]
    for finding, words in zip(findings, expected, strict=True):
        assert words in finding.cause
        assert admin_client.get(finding.fix).status_code == 200
    assert [finding.stops for finding in findings] == [True] + [False] * 8
