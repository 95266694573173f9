from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from mes.common.roles import Role
from mes.orders.models import Order
from mes.plant.models import Product
from tests.helpers.floor import Terminal
from tests.helpers.plants import MONDAY, at, load, on, plan
from tests.helpers.shop import filled_in, order_with, stand_ins
from tests.helpers.workshop import MORNING, import_workshop


def test_an_empty_plant_offers_a_planner_the_upload_and_tells_a_viewer_whom_to_ask(admin_client, signed_in):
    sheet = SimpleUploadedFile("export.csv", b"order,product,quantity,step,group,fixed minutes\nO,A,1,10,Saw,5")
    assert "Saw" in admin_client.post("/exchange/import/", filled_in(admin_client.get("/")) | {"uploads": sheet}).text
    page = signed_in("vera", Role.VIEWER).get("/").text
    assert ("A planner or an administrator" in page, 'type="file"' in page) == (True, False)


def test_a_shortfall_with_decimals_is_shown_in_its_unit_and_accepted(admin_client):
    stand_ins("Saw")
    Product.objects.create(name="A", unit="kg")
    order, saw = order_with("O", ("Saw", {"minutes_per_unit": 1})), Terminal(admin_client, "Saw")
    saw.start("22T06:00", "O/1", 10)
    saw.finish("22T06:10", "9.9", "0.1")
    page = admin_client.get("/").text
    assert (">0.1 kg<" in page, 'name="units" value="0.1"' in page) == (True, True)
    admin_client.post(reverse("accept-shortfall", args=[order.pk]), {"units": "0.1"})
    assert Order.objects.get(pk=order.pk).accepted_shortfall == Decimal("0.1")


def test_a_large_plants_overview_fetches_the_data_check_after_it_has_opened(admin_client, monkeypatch):
    stand_ins("Saw")
    order_with("O", ("Saw", {"minutes_per_unit": 1}), due=at("2020-01-01 00:00"))
    assert "O is overdue already" in admin_client.get("/").text
    monkeypatch.setattr("mes.overview.views.front_page._STEPS_CHECKED_AT_ONCE", 0)
    page = admin_client.get("/").text
    assert ("overdue" in page, 'hx-get="/data-check/"' in page) == (False, True)
    notice = admin_client.get("/data-check/", headers={"HX-Request": "true"}).text
    assert (notice.startswith("<p"), "O is overdue already" in notice) == (True, True)


def test_late_orders_have_a_column_of_descriptions_only_if_one_has_any(admin_client):
    for description in ("", "Axle"):
        load(
            products=f"product,description / A,{description}",
            orders="order,product,quantity,due / O,A,10,2027-03-01",
        )
        with on(MONDAY):
            plan(MONDAY, "edd", "--release", "--thaw")
            table = admin_client.get("/").context["late"]
        assert (len(table.rows), "description" in table.columns.names()) == (1, bool(description))


def test_it_says_who_is_away_now_and_that_a_crew_is_the_bottleneck(admin_client):
    import_workshop(
        needs="group,resource / Presses,Operators / Benches,Operators / Ovens,Operators",
        closures="crew,people,from,to,reason / Setters,1,2027-03-22 06:00,2027-03-22 12:00,Dentist",
    )
    plan(MORNING, "edd")
    with on(MORNING):
        page = admin_client.get("/").text
    assert "1 of Setters until Mon 22 Mar 12:00 (Dentist)." in page
    assert "crew Operators" in page
    with on("2027-03-22 12:00"):
        assert "Away now" not in admin_client.get("/").text
