import pytest

from mes.plant.models import Calendar, Crew, Machine, Need, Product, RouteStep, Shift, Staffing
from mes.runs.models import Run
from tests.helpers.floor import Terminal
from tests.helpers.shop import centre, filled_in, order_with, send, stand_ins
from tests.helpers.workshop import import_workshop

PAGE = "/start/operators/"


@pytest.fixture
def order():
    stand_ins("LATHE", "OVEN", "HT")
    steps = (("LATHE", {"minutes_per_unit": 6}), ("OVEN", {"fixed_minutes": 120}), ("HT", {"fixed_minutes": 2400}))
    return order_with("O", *steps)


def needs():
    return [(str(need), float(need.amount), need.during) for need in Need.objects.all()]


def ovens():
    return list(Machine.objects.filter(kind="batch").values_list("name", "capacity"))


def test_unanswered_they_leave_no_trace(admin_client, order):
    assert 'class="card optional">' in admin_client.get("/start/").text
    assert admin_client.get(PAGE).url == "/start/"
    send(admin_client, "/start/")
    assert (Crew.objects.count(), needs(), ovens()) == (0, [], [])


def test_seven_operators_and_two_ovens_after_an_import(admin_client, order):
    oven = {"count": 2, "capacity": 100, "unbroken": "on", "attendance": "none"}
    answers = {centre("OVEN", name): value for name, value in oven.items()}
    answers |= {"operators": 7, centre("LATHE", "attendance"): "half", centre("HT", "outside"): "on"}
    assert send(admin_client, "/start/", answers).url == Run.objects.get().get_absolute_url()
    assert str(Staffing.objects.get()) == "7 of Operators on Working hours"
    assert (needs(), ovens()) == ([("Operators for LATHE", 0.5, "both")], [("OVEN 1", 100), ("OVEN 2", 100)])
    assert list(RouteStep.objects.values_list("is_unbroken", flat=True)) == [False, True, False]

    send(admin_client, PAGE, {centre("OVEN", "capacity"): "", centre("OVEN", "attendance"): "setup"})
    assert (needs()[1:], ovens()) == ([("Operators for OVEN", 1, "setup")], [])


def test_operators_get_hours_of_their_own_once(admin_client, order):
    send(admin_client, "/start/")
    own = {"operators": 2, "operators-hours": "shifts", "operators-shifts-0-end": "12:00"}
    values = filled_in(admin_client.get(PAGE)) | own
    for _ in range(2):
        admin_client.post(PAGE, values)
    assert (str(Staffing.objects.get().calendar.shifts.get()), len(needs())) == ("Mon-Fri 08:00-12:00", 3)
    assert Calendar.objects.count() == 2


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"operators": "1.5"}, "whole number of operators"),
        ({"capacity": 0}, "more than zero"),
        ({"attendance": "half"}, "Say how many operators"),
        ({"operators": 2, "operators-hours": "shifts", "operators-shifts-0-end": ""}, "Give a time"),
    ],
)
def test_a_wrong_answer_is_shown_unfolded_and_nothing_is_saved(admin_client, order, change, error):
    change = {name if "operators" in name else centre("OVEN", name): value for name, value in change.items()}
    page = send(admin_client, "/start/", change).text
    assert (error in page, 'optional" open' in page) == (True, True)
    assert (Calendar.objects.count(), Crew.objects.count(), ovens()) == (0, 0, [])


def test_an_oven_with_a_load_in_it_stays_an_oven(admin_client, order):
    send(admin_client, "/start/", {centre("OVEN", "capacity"): 100})
    for name in "PQ":
        order_with(name, ("OVEN", {"fixed_minutes": 120}))
        Terminal(admin_client, "OVEN").start("22T08:00", f"{name}/1", 10)
    assert "2 pallets are" in send(admin_client, PAGE, {centre("OVEN", "capacity"): ""}).text
    assert ovens() == [("OVEN", 100)]


def test_saving_the_guides_pages_keeps_what_they_do_not_ask(admin_client):
    import_workshop()
    Machine.objects.get(name="Oven").needs.create(crew=Crew.objects.get(name="Setters"))
    before, routing = needs(), f"/start/products/{Product.objects.get(name='Lid').pk}/"
    assert 'class="unfold" checked' in admin_client.get(routing).text
    assert "and for Operators, Setters" in admin_client.get("/start/hours/").text
    for page, change in (
        ("/start/hours/", {}),
        ("/start/machines/", {centre("Ovens", "count"): 2}),
        (routing, {"steps-1-description": "Anneal", "steps-0-is_unbroken": "on"}),
        (PAGE, {}),
    ):
        assert send(admin_client, page, change).status_code == 302
    assert (needs()[:-1], needs()[-1][0]) == (before, "Setters for Ovens 1")
    assert ovens() == [("Oven", 100), ("Ovens 1", 100)]
    assert RouteStep.objects.filter(is_unbroken=True).count() == 3


def test_the_plants_hours_do_not_overwrite_a_crews_own(admin_client):
    nights = Calendar.objects.create(name="Nights")
    nights.shifts.create(days="Mon-Fri", start="22:00", end="06:00")
    Crew.objects.create(name="Guards").staffing.create(people=1, calendar=nights)
    for end in ("16:00", "17:00"):
        send(admin_client, "/start/hours/", {"shifts-0-start": "08:00", "shifts-0-end": end})
    assert list(map(str, Shift.objects.all())) == ["Mon-Fri 22:00-06:00", "Mon-Fri 08:00-17:00"]


def test_a_work_centre_that_becomes_a_supplier_needs_no_operators(admin_client, order):
    send(admin_client, "/start/", {"operators": 2})
    send(admin_client, "/start/machines/", {centre("HT", "outside"): "on"})
    assert [need for need, *_ in needs()] == ["Operators for LATHE", "Operators for OVEN"]


def test_a_products_needs_follow_its_steps_to_new_numbers(admin_client):
    import_workshop(needs="group,resource,product,step / Presses,Lid mould,Lid,10 / Presses,Setters,Cup,10")
    send(admin_client, f"/start/products/{Product.objects.get(name='Lid').pk}/", {"steps-0-number": 5})
    assert set(Need.objects.values_list("product__name", "step")) == {("Lid", 5), ("Cup", 10)}
