import pytest

from mes.floor.models import Report
from mes.planning.models import Pin
from mes.plant.models import Calendar, Machine, Product, Rate, Shift
from mes.runs.models import Run
from tests.helpers.floor import Terminal
from tests.helpers.plants import MONDAY, at, on, plan, times
from tests.helpers.shop import centre, filled_in, machines, order_with, send, stand_ins


@pytest.fixture
def order():
    stand_ins("LATHE", "HT", "SAW")
    return order_with("O", ("LATHE", {"minutes_per_unit": 6}), ("HT", {"fixed_minutes": 2400}))


def test_the_answers_make_machines_and_hours_and_start_a_run(admin_client, order):
    lathe = Machine.objects.get(name="LATHE").pk
    answer = send(admin_client, "/start/", {centre("LATHE", "count"): 3, centre("HT", "outside"): "on"})
    assert answer.url == Run.objects.get().get_absolute_url()
    assert machines() == ["LATHE 1", "LATHE 2", "LATHE 3", "HT", "SAW"]
    assert Machine.objects.get(name="LATHE 1").pk == lathe
    assert [each.name for each in Machine.objects.all() if each.is_unlimited] == ["HT"]
    assert set(Machine.objects.values_list("calendar__name", "is_stand_in")) == {("Working hours", False)}
    assert Machine.history.filter(history_user__username="admin").count() == 5
    assert times(plan(MONDAY, "edd")) == [("Mon 08:00", "Mon 09:00"), ("Mon 09:00", "Mon 09:00")]


def test_a_form_that_is_sent_twice_makes_nothing_twice(admin_client, order):
    values = filled_in(admin_client.get("/start/")) | {centre("LATHE", "count"): 2}
    assert admin_client.post("/start/", values).url == admin_client.post("/start/", values).url
    assert [model.objects.count() for model in (Machine, Calendar, Run)] == [4, 1, 1]


def test_a_stand_in_that_came_after_the_page_was_opened_is_still_asked_about(admin_client, order):
    values = filled_in(admin_client.get("/start/"))
    stand_ins("MILL")
    admin_client.post("/start/", values)
    page = admin_client.get("/start/")
    assert [row.centre.group.name for row in page.context["rows"]] == ["MILL"]
    assert "Working hours: Mon-Fri 08:00-16:00" in page.text
    send(admin_client, "/start/")
    assert Machine.objects.get(name="MILL").calendar == Calendar.objects.get()


def test_several_shifts_or_round_the_clock(admin_client, order):
    night = {"shifts-TOTAL_FORMS": 3, "shifts-1-days": [5, 6], "shifts-1-start": "22:00", "shifts-1-end": "06:00"}
    send(admin_client, "/start/", night | {"shifts-2-days": [0, 1, 2, 3, 4]})
    assert list(map(str, Shift.objects.all())) == ["Mon-Fri 08:00-16:00", "Sat,Sun 22:00-06:00"]
    stand_ins("OVEN")
    send(admin_client, "/start/", {"hours": "always", "shifts-0-start": ""})
    assert (Machine.objects.get(name="OVEN").calendar, Calendar.objects.count()) == (None, 1)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"shifts-0-days": None}, "Choose at least one day"),
        ({"shifts-0-end": ""}, "Give a time"),
        ({"shifts-0-DELETE": "on"}, "Add at least one shift"),
        ({"hours": "99"}, "Select a valid choice"),
        *(({"count": count}, "whole number of machines") for count in ("", 0, -1, 1.5, 100000, "two")),
    ],
)
def test_a_wrong_answer_is_named_and_the_others_are_kept(admin_client, order, change, error):
    change = {centre("SAW", name) if name == "count" else name: value for name, value in change.items()}
    page = send(admin_client, "/start/", change | {centre("LATHE", "count"): 7})
    assert (error in page.text, filled_in(page)[centre("LATHE", "count")]) == (True, ["7"])
    assert (machines(), Calendar.objects.count(), Run.objects.count()) == (["LATHE", "HT", "SAW"], 0, 0)


def test_names_stay_unique_and_within_their_length(admin_client):
    long = "x" * 99
    stand_ins("M", "m 1", f"{long}a", f"{long}b")
    answer = send(admin_client, "/start/", {centre(name, "count"): 2 for name in ("M", f"{long}a", f"{long}b")})
    assert machines() == ["M 2", "M 3", "m 1", *(f"{'x' * 98} {number}" for number in (1, 2, 3, 4))]
    assert answer.url == "/start/order/"


def test_a_likely_supplier_is_pointed_out_but_not_ticked(admin_client, order):
    stand_ins("OSP-ZINC", "HOSPITAL")
    page = admin_client.get("/start/")
    hints = {row.centre.group.name: row.centre.hint for row in page.context["rows"] if row.centre.hint}
    assert (list(hints), "40 h" in hints["HT"]) == (["HT", "OSP-ZINC"], True)
    assert [name for name in filled_in(page) if name.endswith("outside")] == []


def test_further_machines_get_the_rates_of_the_first(admin_client, order):
    Rate.objects.create(machine=Machine.objects.get(name="SAW"), product=Product.objects.get(), minutes_per_unit=2)
    send(admin_client, "/start/", {centre("SAW", "count"): 2})
    assert sorted(Rate.objects.values_list("machine__name", "minutes_per_unit")) == [("SAW 1", 2), ("SAW 2", 2)]


def test_reports_and_pins_stay_with_a_stand_in_while_work_is_under_way(admin_client, order):
    other = order_with("P", ("SAW", {"minutes_per_unit": 1}))
    plan(MONDAY, "edd", "--release")
    Terminal(admin_client, "LATHE").start("22T06:00", "O/1", 10)
    saw = Machine.objects.get(name="SAW")
    Pin.objects.create(
        pallet=other.pallets.get(), route=other.own_route, step=10, machine=saw, start=at("2027-03-23 09:00")
    )
    with on("2027-03-22 06:30"):
        send(admin_client, "/start/", {centre("LATHE", "outside"): "on", centre("SAW", "count"): 2})
    assert list(Report.objects.values_list("machine__name", "takes_machine")) == [("LATHE", False)]
    made = plan("2027-03-22 06:30", "edd")
    assert times(made, machine__name="SAW 1") == [("Tue 09:00", "Tue 09:10")]


def test_two_hundred_work_centres_take_few_queries(admin_client, django_assert_max_num_queries):
    stand_ins(*(f"WC-{number}" for number in range(200)))
    with django_assert_max_num_queries(20):
        values = filled_in(admin_client.get("/start/"))
    with django_assert_max_num_queries(50):
        admin_client.post("/start/", values | {name: 2 for name in values if name.endswith("-count")})
    assert Machine.objects.filter(is_stand_in=False).count() == 400


def test_the_overview_points_to_the_questions_until_they_are_answered(admin_client, order):
    assert "Give hours and machines" in admin_client.get("/").text
    send(admin_client, "/start/")
    assert "Give hours and machines" not in admin_client.get("/").text


@pytest.mark.parametrize("hours", ["shifts", "always"])
@pytest.mark.parametrize("place", ["", "DE"])
def test_the_machines_rest_on_the_public_holidays_that_are_chosen(admin_client, order, hours, place):
    assert send(admin_client, "/start/", {"hours": hours, "holidays": place}).status_code == 302
    assert Machine.objects.filter(calendar__closures__reason="Christmas Day").exists() == bool(place)
