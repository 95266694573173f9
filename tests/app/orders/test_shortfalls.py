"""A planner accepts a shortfall, and a long order book does not crowd out the present."""

import pytest

from mes.common.roles import Role
from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.plant.models import Product
from tests.helpers.floor import report
from tests.helpers.plants import MONDAY, at, load, on, plan, told


@pytest.fixture
def order():
    """Of two pallets, the first through with 3 scrapped, under a released plan."""
    load(products="product,pallet size / A,10", orders="order,product,quantity,due / O,A,20,2027-03-23")
    plan(MONDAY, "edd", "--release")
    report("O,1,1,M,22T06:00,22T06:10,7,3")
    return Order.objects.get()


def accept(client, order, units, **more):
    return client.post(f"{order.get_absolute_url()}accept-shortfall/", {"units": units, **more}, follow=True)


def on_the_overview(client):
    return [(each.name, each.missing) for each in client.get("/").context["short"]]


def add_closed(count, scrap):
    product, closed = Product.objects.get(), at("2026-01-05")
    orders = Order.objects.bulk_create(
        Order(name=f"A{number:05}", product=product, quantity=10, status="closed", closed_at=closed)
        for number in range(count)
    )
    Pallet.objects.bulk_create(
        Pallet(order=each, number=1, quantity=10, scrap=scrap, is_started=True, through_at=closed) for each in orders
    )


def test_an_accepted_shortfall_leaves_the_overview_until_more_is_scrapped(admin_client, order):
    assert on_the_overview(admin_client) == [("O", 3)]
    page = accept(admin_client, order, 3, **{"from": "overview"})
    assert (page.request["PATH_INFO"], told(page)) == ("/", "Order O is accepted 3 units short.")
    assert "Scrap has left" not in page.text
    assert admin_client.get("/orders/", {"short": "on"}).context["table"].paginator.count == 0
    assert "That is accepted." in admin_client.get(order.get_absolute_url()).text
    report("O,2,1,M,22T06:10,22T06:20,9,1")
    assert on_the_overview(admin_client) == [("O", 4)]
    accept(admin_client, order, 3)
    assert on_the_overview(admin_client) == [("O", 4)]
    assert admin_client.get("/orders/", {"short": "on"}).context["table"].paginator.count == 1


def test_an_acceptance_is_undone_and_both_are_in_the_history(admin_client, order):
    accept(admin_client, order, 99)
    history = accept(admin_client, order, 0).context["history"]
    assert [(each.by, each.why, each.changes[0][0]) for each in history[:2]] == [
        ("admin", "Acceptance of the shortfall taken back", "accepted shortfall"),
        ("admin", "Shortfall accepted", "accepted shortfall"),
    ]
    assert on_the_overview(admin_client) == [("O", 3)]


def test_an_accepted_order_still_counts_as_delivered_short(admin_client, order):
    report("O,2,1,M,22T06:10,22T06:20,10,0")
    accept(admin_client, order, 3)
    with on("2027-03-22 12:00"):
        assert admin_client.get("/floor/performance/").context["delivery"] == {"share": 0, "on_time": 0, "with_due": 1}
    assert Order.objects.get().status == "closed"


def test_scrap_after_a_make_up_pallet_shows_although_more_was_once_accepted(admin_client, order):
    accept(admin_client, order, 3)
    admin_client.post(f"{order.get_absolute_url()}make-up/")
    report("O,2,1,M,22T06:10,22T06:20,9,1")
    assert on_the_overview(admin_client) == [("O", 1)]


def test_scrap_after_a_withdrawn_report_shows_although_more_was_once_accepted(admin_client, order):
    accept(admin_client, order, 3)
    with on("2027-03-22 12:00"):
        url = f"/floor/reports/{Report.objects.get().pk}/correct/"
        form = admin_client.get(url).context["form"]
        values = {field.name: field.value() for field in form if field.value() is not None}
        assert "withdrawn" in told(admin_client.post(url, values | {"why": "A slip", "withdraw": "on"}, follow=True))
    report("O,2,1,M,22T06:10,22T06:20,9,1")
    assert on_the_overview(admin_client) == [("O", 1)]


def test_only_a_planner_accepts_and_only_a_number(admin_client, signed_in, order):
    viewer = signed_in("vera", Role.VIEWER)
    assert "accept-shortfall" not in viewer.get("/").text + viewer.get(order.get_absolute_url()).text
    assert accept(viewer, order, 3).status_code == 403
    assert viewer.post("/orders/accept-shortfalls/").status_code == 403
    assert accept(admin_client, order, "-1").status_code == 400
    assert Order.objects.get().accepted_shortfall == 0


def test_the_overview_lists_a_few_and_all_closed_ones_are_accepted_at_once(admin_client, order):
    add_closed(600, scrap=2)
    page = admin_client.get("/")
    assert (len(page.context["short"]), page.context["short"][0], "601 orders" in page.text) == (5, order, True)
    assert "600 closed orders" in told(admin_client.post("/orders/accept-shortfalls/", follow=True))
    assert on_the_overview(admin_client) == [("O", 3)]
    versions = Order.history.filter(history_change_reason="Shortfall accepted", history_user__username="admin")
    assert versions.filter(accepted_shortfall=2).count() == 600


def test_what_if_suggests_open_orders_among_thousands_of_closed_ones(admin_client, order):
    add_closed(2100, scrap=0)
    assert admin_client.get(f"{order.planned.get().plan.get_absolute_url()}what-if/").context["order_names"] == ["O"]


def test_an_imported_correction_shrinks_an_acceptance_so_that_new_scrap_shows(admin_client, order):
    accept(admin_client, order, 3)
    report("O,1,1,M,22T06:00,22T06:10,9,1")
    report("O,2,1,M,22T06:10,22T06:20,9,1")
    assert on_the_overview(admin_client) == [("O", 2)]


def test_an_acceptance_is_exported_only_if_there_is_one_and_comes_back(admin_client, order):
    def exported():
        return {each.title: each for each in plant_listings()}

    assert "accepted shortfall" not in exported()["orders"].headers
    accept(admin_client, order, 3)
    content = as_workbook(exported().values())
    assert import_files([("plant.xlsx", content)], Options(replace=True)).errors == []
    assert (Order.objects.get(name="O").accepted_shortfall, on_the_overview(admin_client)) == (3, [])


def test_an_imported_make_up_pallet_ends_an_acceptance(admin_client, order):
    accept(admin_client, order, 3)
    assert import_files([("pallets.csv", b"order,pallet,quantity,make up\nO,9,3,yes")], Options()).errors == []
    assert Order.objects.get(name="O").accepted_shortfall == 0
