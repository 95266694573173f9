"""Moving, undoing and pinning, through the forms of the plan's page."""

import pytest

from mes.common.wording import moment
from mes.planning.models import Pin, Plan
from mes.planning.release import release
from tests.helpers.plants import MONDAY, TWO_STEPS, clock, load, plan, times, told


@pytest.fixture
def made():
    """The saw cuts X/1, X/2, Y/1 and Y/2 from 06:00, an hour each."""
    load(**TWO_STEPS)
    return plan(MONDAY, "edd")


@pytest.fixture
def post(admin_client):
    def send(to, action, **data):
        response = admin_client.post(f"{to.get_absolute_url()}{action}/", data, follow=True)
        return response.context["plan"], told(response)

    return send


def move(post, to, selected, start, machine="Saw", **more):
    return post(to, "move", selected=selected, machine=machine, start=f"2027-03-22T{start}", **more)


def queue(made, machine):
    operations = made.operations.filter(machine__name=machine).order_by("start")
    return " ".join(f"{each.order}{each.pallet}@{clock(each.start)[4:]}" for each in operations)


@pytest.mark.parametrize("word", ["lot", "batch"])
def test_a_lot_is_selected_and_moved_under_its_former_name_too(made, post, admin_client, word):
    assert admin_client.get(made.get_absolute_url(), {"selected": "Y/1/1", word: "on"}).context["whole_lot"]
    moved, _ = move(post, made, "Y/1/1", "06:00", **{f"whole_{word}": "on"})
    assert queue(moved, "Saw") == "Y1@06:00 Y2@07:00 X1@08:00 X2@09:00"


def test_a_move_makes_a_new_draft_shows_what_it_costs_and_can_be_undone(made, post, admin_client):
    moved, _ = move(post, made, "Y/1/1", "06:00", whole_lot="on", view="q=Y")
    assert queue(made, "Saw") == "X1@06:00 X2@07:00 Y1@08:00 Y2@09:00"
    assert queue(moved, "Saw") == "Y1@06:00 Y2@07:00 X1@08:00 X2@09:00"
    assert queue(moved, "Packer") == "Y1@07:00 Y2@08:00 X1@09:00 X2@10:00"
    assert (moved.status, moved.change) == (
        "draft",
        f"Moved step 1 of 2 pallets of Y to Saw, the first at {moment(moved.start)}.",
    )
    assert "+1 h 30 min, worse" in admin_client.get(moved.get_absolute_url()).text
    assert post(moved, "undo") == (made, "")
    assert list(Plan.objects.all()) == [made]


def test_a_time_from_the_form_is_kept_exactly_and_through_later_moves(made, post):
    first, _ = move(post, made, "X/1/1", "12:10")
    assert queue(first, "Saw") == "X2@06:00 Y1@07:00 Y2@08:00 X1@12:10"
    second, _ = move(post, first, "X/2/1", "06:00", "Laser")
    assert (queue(second, "Saw"), queue(second, "Laser")) == ("Y1@06:00 Y2@07:00 X1@12:10", "X2@06:00")
    assert "Undo that one first" in post(first, "undo")[1]


@pytest.mark.parametrize(
    ("selected", "dropped", "expected"),
    [
        ("X/1/1", "07:00", "X2@06:00 X1@07:00 Y1@08:00 Y2@09:00"),
        ("Y/2/1", "07:10", "X1@06:00 Y2@07:00 X2@08:00 Y1@09:00"),
        ("Y/2/1", "07:50", "X1@06:00 X2@07:00 Y2@08:00 Y1@09:00"),
        ("Y/2/1", "05:57", "Y2@06:00 X1@07:00 X2@08:00 Y1@09:00"),
        ("X/1/1", "10:03", "X2@06:00 Y1@07:00 Y2@08:00 X1@09:00"),
        ("X/1/1", "13:00", "X2@06:00 Y1@07:00 Y2@08:00 X1@13:00"),
    ],
)
def test_a_drop_on_other_work_takes_that_place_and_one_in_free_time_waits(made, post, selected, dropped, expected):
    assert queue(move(post, made, selected, dropped, tolerance=300)[0], "Saw") == expected


@pytest.mark.parametrize(
    ("selected", "start", "machine", "why"),
    [
        ("Y/1/1", "06:00", "Laser", "Laser cannot do step 1 of pallet Y/1. It can run on Saw."),
        ("Y/1/1", "05:00", "Saw", "06:00: the plan begins then."),
        ("Y/1/2", "08:00", "Packer", "09:00: that is when it is ready from step 1. Move that step first."),
        ("Y/1/1", "08:00", "Saw", "08:00 anyway."),
        ("Z/1/1", "08:00", "Saw", "has no operation Z/1/1"),
        ("Y/1/1", "25:00", "Saw", "Start: Enter a valid date and time."),
    ],
)
def test_an_impossible_move_is_refused_with_the_reason(made, post, selected, start, machine, why):
    shown, message = move(post, made, selected, start, machine)
    assert (shown, Plan.objects.count()) == (made, 1)
    assert why in message


def test_a_move_may_not_break_a_deadline_or_leave_the_known_shifts(post):
    load(**TWO_STEPS | {"orders": "order,product,quantity,deadline / X,A,120,2027-03-22 09:00 / Y,B,60,"})
    made = plan()
    assert "Order X would miss its deadline" in move(post, made, "Y/1/1", "06:00")[1]
    far = post(made, "move", selected="Y/1/1", machine="Saw", start="2029-01-01T06:00")[1]
    assert "knows the shifts only until then" in far


def test_a_move_into_a_break_lands_after_it_and_says_so(post):
    load(**TWO_STEPS, closures="machine,from,to / Saw,2027-03-22 12:00,2027-03-22 13:00")
    moved, _ = move(post, plan(MONDAY, "edd"), "X/1/1", "12:20")
    assert queue(moved, "Saw").endswith("X1@13:00")
    assert "12:20 on at which it can start there" in moved.change


def test_a_released_plan_is_not_undone(made, post):
    moved, _ = move(post, made, "X/1/1", "12:00")
    release(moved, "anna", None)
    assert "has been released" in post(moved, "undo")[1]


@pytest.mark.parametrize("method", ["auto", "hia", "multi-pcp", "edd"])
def test_case_17_a_pinned_pallet_stays_and_a_rush_pallet_follows_it(post, method):
    load(orders="order,product,quantity / X,A,120")
    moved, _ = move(post, plan("2027-03-22 08:00"), "X/1/1", "10:00", "M")
    assert "Pinned 1 operation" in post(moved, "pin", selected="X/1/1")[1]
    load(orders="order,product,quantity,release,due,weight / Rush,A,180,2027-03-22 08:00,2027-03-22 11:00,100")
    made = plan("2027-03-22 08:00", method)
    assert times(made, order__name="X") == [("Mon 10:00", "Mon 12:00")]
    assert times(made, order__name="Rush") == [("Mon 12:00", "Mon 15:00")]


def test_other_work_flows_around_a_pin_and_the_pinned_step_cannot_be_moved(made, post):
    post(made, "pin", selected="X/2/1")
    assert "is pinned. Unpin it first" in move(post, made, "X/1/1", "12:00", whole_lot="on")[1]
    assert queue(move(post, made, "Y/2/1", "06:00")[0], "Saw") == "Y2@06:00 X2@07:00 X1@08:00 Y1@09:00"
    post(made, "pin", selected="X/2/1", unpin="on")
    assert queue(move(post, made, "Y/2/1", "06:00")[0], "Saw") == "Y2@06:00 X1@07:00 X2@08:00 Y1@09:00"


def test_a_move_may_not_make_a_pallet_miss_its_pin(made, post):
    post(made, "pin", selected="X/1/2")
    assert "X/1 would come too late for its step 2" in move(post, made, "Y/1/1", "06:00")[1]


def test_a_pin_that_clashes_with_one_from_another_plan_is_refused(made, post):
    other, _ = move(post, made, "Y/1/1", "06:00")
    post(made, "pin", selected="X/1/1", whole_lot="on")
    assert "X/1 is pinned to Saw until" in post(other, "pin", selected="Y/1/1")[1]
    assert Pin.objects.count() == 2


@pytest.mark.parametrize(
    ("start", "tables", "why"),
    [
        ("2027-03-22 07:30", {}, "has passed"),
        (MONDAY, {"closures": "machine,from,to / Saw,2027-03-22 06:30,2027-03-22 08:00"}, "Saw does not work at"),
        (MONDAY, {"machines": "machine,group,components / Saw,Cut,steel"}, "Saw can no longer do that step"),
        (MONDAY, {"orders": "order,release / X,2027-03-22 07:30"}, "the pallet cannot be there before"),
    ],
)
def test_a_pin_that_can_no_longer_hold_is_reported_and_stops_no_run(made, post, start, tables, why):
    post(made, "pin", selected="X/2/1")
    load(**TWO_STEPS | tables)
    [note] = plan(start).notes
    assert note.startswith("The pin of X/2, step 1 cannot hold: ")
    assert why in note


def test_pins_are_listed_and_removed(made, post, admin_client):
    post(made, "pin", selected="X/1/1", whole_lot="on")
    assert "X/2" in admin_client.get("/plans/pins/").text
    assert "Removed 1 pin" in told(
        admin_client.post("/plans/pins/", {"pin": [Pin.objects.last().pk, "x"]}, follow=True)
    )
    assert str(Pin.objects.get().pallet) == "X/1"


def test_a_drop_in_the_night_goes_behind_the_work_that_pauses_over_it(post):
    load(**TWO_STEPS, closures="machine,from,to / Saw,2027-03-22 07:10,2027-03-22 22:00")
    moved, _ = move(post, plan(MONDAY, "edd"), "X/1/1", "09:00", tolerance=300)
    assert queue(moved, "Saw").startswith("X2@06:00 X1@07:00")


def test_undo_takes_a_pin_back_that_only_the_undone_draft_kept(made, post):
    moved, _ = move(post, made, "Y/2/1", "12:00")
    for selected in ("Y/2/1", "X/1/1"):
        post(moved, "pin", selected=selected)
    assert "along with 1 pin" in post(moved, "undo")[1]
    assert str(Pin.objects.get().pallet) == "X/1"
