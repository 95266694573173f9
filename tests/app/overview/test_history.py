from mes.materials.models import BillLine
from mes.orders.models import Order
from mes.plant.models import Changeover, Machine, Product
from tests.helpers.floor import THREE_STEPS, load_three_steps
from tests.helpers.plants import MONDAY, at, on
from tests.helpers.shop import order_with, stand_ins


def test_the_history_says_who_changed_orders_and_master_data(admin_client):
    load_three_steps()
    load_three_steps(rates=THREE_STEPS["rates"].replace("Saw,A,1,20", "Saw,A,1.5,20"))
    admin_client.post(f"{Order.objects.get().get_absolute_url()}status/", {"status": "held"})

    def latest(table):
        version = admin_client.get("/history/", {"table": table}).context["history"][0]
        return version.by, version.row, version.changes, version.why

    assert latest("plant.rate") == ("", "Saw, A", [("minutes per unit", "1", "1.5")], "Imported")
    assert latest("orders.order") == ("admin", "O", [("status", "open", "held")], "")
    for _, table in admin_client.get("/history/").context["tables"]:
        assert admin_client.get("/history/", {"table": table}).status_code == 200


def test_the_history_shows_an_earliest_start_and_the_closing_time_which_no_form_edits(admin_client):
    load_three_steps()
    order = Order.objects.get()
    order.release, order.closed_at = at("2027-03-22 06:00"), at("2027-03-23 14:00")
    with on(MONDAY):
        order.save(update_fields=["release", "closed_at"])
        version = admin_client.get("/history/", {"table": "orders.order"}).context["history"][0]
    assert version.changes == [("earliest start", "", "Mon 22 Mar 06:00"), ("closed at", "", "Tue 23 Mar 14:00")]


def test_the_history_names_steps_changeovers_and_components_as_a_planner_would(admin_client):
    def latest(table):
        version = admin_client.get("/history/", {"table": table}).context["history"][0]
        return version.row, version.changes

    stand_ins("Saw")
    step = order_with("O", ("Saw", {"minutes_per_unit": 2, "is_done": True})).own_route.steps.get()
    step.is_done = False
    step.save()
    assert latest("plant.routestep") == ("step 10 of order O", [("complete", "yes", "no")])
    assert latest("plant.machine") == ("Saw", [("group", "", "Saw"), ("stand-in", "", "yes")])
    Changeover.objects.create(machine=Machine.objects.get(), from_setting="red", to_setting="blue", minutes=5)
    assert latest("plant.changeover") == ("red to blue on Saw", [("minutes", "", "5")])
    assert "Bill of materials" not in admin_client.get("/history/").text
    BillLine.objects.create(product=Product.objects.get(), component=Product.objects.create(name="X"), quantity=3)
    assert latest("materials.billline") == ("X in A", [("quantity", "", "3")])
    assert "Bill of materials" in admin_client.get("/history/").text
