from decimal import Decimal

import pytest

from mes.orders.models import Order
from mes.plant.models import Calendar, Machine, MachineGroup, Product, Route, RouteStep, Shift
from mes.runs.models import Run
from tests.helpers.floor import Terminal, load_three_steps
from tests.helpers.plants import MONDAY, at, on, plan, times
from tests.helpers.shop import centre, filled_in, group, machines, send

CENTRES = {"new-0-name": "Lathe", "new-0-count": 2, "new-2-name": "Plater", "new-2-outside": "on"}


@pytest.fixture
def planner(admin_client):
    send(admin_client, "/start/hours/")
    send(admin_client, "/start/machines/", CENTRES)
    return admin_client


def shaft():
    first = {"group": group("Lathe"), "description": "Side A", "setup_minutes": 30, "minutes_per_unit": 6}
    second = {"group": group("Lathe"), "setup_minutes": 15, "minutes_per_unit": 1}
    steps = {f"steps-{row}-{name}": value for row, step in enumerate([first, second]) for name, value in step.items()}
    return {"name": "Shaft", **steps}


def routing():
    return f"/start/products/{Product.objects.get().pk}/"


def test_five_pages_lead_from_nothing_to_a_plan(admin_client):
    def next_page():
        return admin_client.get("/start/").url

    assert next_page() == "/start/hours/"
    assert send(admin_client, "/start/hours/").url == next_page() == "/start/machines/"
    assert send(admin_client, "/start/machines/", CENTRES).url == next_page() == "/start/products/"
    assert send(admin_client, "/start/products/", shaft()).url == next_page() == "/start/order/"
    order = {"quantity": 10, "due": "2027-03-22"}
    assert send(admin_client, "/start/order/", order).url == next_page() == "/start/plan/"
    assert send(admin_client, "/start/plan/").url == Run.objects.get().get_absolute_url()
    assert (machines(), Order.objects.get().due) == (["Lathe 1", "Lathe 2", "Plater"], at("2027-03-23 00:00"))
    assert times(plan(MONDAY, "edd"))[0] == ("Mon 08:30", "Mon 09:30")
    assert [model.history.first().history_user.username for model in (Shift, Machine, RouteStep, Order)] == [
        "admin"
    ] * 4


def test_hours_that_are_changed_later_hold_for_the_machines(planner):
    send(planner, "/start/hours/", {"shifts-0-end": "17:00"})
    assert filled_in(planner.get("/start/hours/"))["shifts-0-end"] == ["17:00"]
    send(planner, "/start/hours/", {"hours": "always"})
    assert filled_in(planner.get("/start/hours/"))["hours"] == ["always"]
    assert (str(Shift.objects.get()), Calendar.objects.get().machines.count()) == ("Mon-Sun 00:00-00:00", 3)


def test_machines_that_work_round_the_clock_can_be_given_hours(admin_client):
    load_three_steps()
    send(admin_client, "/start/hours/")
    assert not Calendar.objects.exists()
    send(admin_client, "/start/hours/", {"hours": "shifts"})
    assert Calendar.objects.get().machines.count() == 4


def test_a_work_centre_can_be_made_larger_smaller_or_a_supplier(planner):
    send(planner, "/start/machines/", {centre("Lathe", "count"): 1, centre("Plater", "outside"): None})
    assert (machines(), Machine.objects.get(name="Plater").kind) == (["Lathe 1", "Plater"], "single")
    send(planner, "/start/machines/", {centre("Lathe", "outside"): "on", centre("Plater", "count"): 2})
    assert (machines(), Machine.objects.get(name="Lathe 1").kind) == (["Lathe 1", "Plater 1", "Plater 2"], "unlimited")


def test_a_machine_with_data_of_its_own_is_not_removed(admin_client):
    load_three_steps()
    assert "Laser has reports, pins or data" in send(admin_client, "/start/machines/", {centre("Cut", "count"): 1}).text
    assert Machine.objects.count() == 4


def test_work_centres_need_names_of_their_own(admin_client):
    assert "Name at least one work centre" in send(admin_client, "/start/machines/").text
    assert "Give the work centre a name" in send(admin_client, "/start/machines/", {"new-0-outside": "on"}).text
    page = send(admin_client, "/start/machines/", {"new-0-name": "Saw", "new-1-name": "SAW"})
    assert ("already a work centre Saw" in page.text, MachineGroup.objects.count()) == (True, 0)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"steps-1-number": 10}, "Step 10 is listed twice"),
        ({"steps-1-group": ""}, "Choose a work centre"),
        ({"steps-1-number": ""}, "Give the step a number"),
        ({"steps-1-number": 2**63}, "less than or equal"),
        ({"steps-1-setup_minutes": "", "steps-1-minutes_per_unit": ""}, "Give the minutes per unit or fixed minutes"),
        ({"steps-1-minutes_per_unit": -1}, "greater than or equal to 0"),
        ({"steps-1-units_per_hour": 5}, "not both"),
        ({"steps-0-min_wait_minutes": 5}, "a wait comes before its step"),
        ({"steps-0-DELETE": "on", "steps-1-DELETE": "on"}, "Give at least one step"),
        ({"pallet_size": 0}, "more than zero"),
        ({"name": ""}, "required"),
    ],
)
def test_a_fault_in_a_product_is_named_and_the_input_is_kept(planner, change, error):
    page = send(planner, "/start/products/", shaft() | change)
    assert (error in page.text, filled_in(page)["steps-0-description"]) == (True, ["Side A"])
    assert (Product.objects.count(), Route.objects.count()) == (0, 0)


def test_a_routing_is_edited_later_and_keeps_what_its_page_folds_away(planner):
    send(planner, "/start/products/", shaft() | {"steps-1-setting": "chuck"})
    assert 'class="unfold" checked' in planner.get(routing()).text
    added = {"steps-2-number": 15, "steps-2-group": group("Plater"), "steps-2-fixed_minutes": "0.5"}
    changed = {"name": "Axle", "steps-TOTAL_FORMS": 4, "steps-3-number": 40, "steps-0-minutes_per_unit": 7}
    assert send(planner, routing(), added | changed).url == routing()
    steps = RouteStep.objects.values_list("route__name", "number", "minutes_per_unit", "fixed_minutes", "setting")
    assert [step[1:] for step in steps] == [(10, 7, None, ""), (15, None, Decimal("0.5"), ""), (20, 1, None, "chuck")]
    assert (steps[0][0], RouteStep.history.filter(history_type="-").count()) == ("Axle (routing)", 0)
    send(planner, routing(), {"steps-0-number": 20, "steps-2-number": 10, "steps-1-DELETE": "on"})
    assert list(RouteStep.objects.values_list("number", "setting")) == [(10, "chuck"), (20, "")]


def test_a_routing_page_that_is_out_of_date_is_refused(planner):
    send(planner, "/start/products/", shaft())
    added = {"steps-TOTAL_FORMS": 3, "steps-2-number": 30, "steps-2-group": group("Plater"), "steps-2-fixed_minutes": 9}
    for change in (added, {"steps-0-DELETE": "on"}):
        values = filled_in(planner.get(routing())) | change
        assert planner.post(routing(), values).status_code == 302
        assert "since this page was opened" in planner.post(routing(), values).text
    assert list(RouteStep.objects.values_list("number", flat=True)) == [20, 30]


def test_the_steps_that_a_pallet_has_reached_cannot_change(planner):
    send(planner, "/start/products/", shaft())
    send(planner, "/start/order/", {"quantity": "12.5"})
    plan(MONDAY, "edd", "--release")
    Terminal(planner, "Lathe 1").start("22T08:00", "WO-1/1", 10)
    assert "Shaft: pallet WO-1/1 is under way" in send(planner, routing(), {"steps-0-group": group("Plater")}).text
    assert send(planner, routing(), {"steps-1-group": group("Plater")}).status_code == 302


def test_orders_are_numbered_and_checked(planner):
    send(planner, "/start/products/", shaft() | {"unit": "kg"})
    assert send(planner, "/start/order/", {"quantity": "12.5", "another": ""}).url == "/start/order/"
    page = planner.get("/start/order/")
    assert ("12.5 kg" in page.text, filled_in(page)["name"]) == (True, ["WO-2"])
    for change, error in (({"name": "WO-1"}, "already an order"), ({"due": "0027-01-01"}, "The year must be")):
        assert error in send(planner, "/start/order/", {"quantity": 1} | change).text
    assert Order.objects.count() == 1


def test_without_orders_no_run_is_started(planner):
    assert "Nothing to plan yet" in planner.post("/start/plan/").text
    assert not Run.objects.exists()


@pytest.mark.parametrize("hours", ["shifts", "always"])
def test_public_holidays_may_be_chosen_with_the_hours(admin_client, hours):
    load_three_steps()
    with on("2026-12-23 12:00"):
        for _ in range(2):
            send(admin_client, "/start/hours/", {"hours": hours, "holidays": "DE"})
    assert Calendar.objects.get().closures.filter(start=at("2026-12-25")).count() == 1
    assert plan("2026-12-25 06:00", "edd").operations.earliest("start").start >= at("2026-12-27").timestamp()
