"""In Budapest, 02:00 to 03:00 comes twice on 25 October 2026, and not at all on 28 March 2027."""

from datetime import datetime
from html.parser import HTMLParser

import pytest

from mes.common.times import unix
from mes.floor.models import Downtime, Report
from mes.orders.models import Order
from mes.plant.models import Closure, Machine
from mes.runs.models import Run
from tests.helpers.floor import load_three_steps, report
from tests.helpers.plants import on, plan

BOTH_HOURS = pytest.mark.parametrize("offset", ["+02:00", "+01:00"])


def night(clock):
    return datetime.fromisoformat(f"2026-10-25T{clock}")


class Fields(HTMLParser):
    """What a browser would send from a page that is left as it is."""

    def __init__(self, response):
        super().__init__()
        self.values = {}
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and "name" in given and given.get("type") not in ("checkbox", "submit"):
            self.values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self.list = given["name"]
        elif tag == "option" and "selected" in given:
            self.values[self.list] = given["value"]


def send(client, path, **changes):
    return client.post(path, Fields(client.get(path)).values | changes)


@pytest.fixture(autouse=True)
def released():
    load_three_steps()
    with on("2026-10-24 20:00"):
        return plan("2026-10-24 20:00", "edd", "--release")


def correction(start, end="04:00+01:00"):
    report(f"O,1,1,Saw,2026-10-25T{start},2026-10-25T{end},100,0")
    return f"/floor/reports/{Report.objects.get().pk}/correct/"


@BOTH_HOURS
def test_a_report_begun_in_the_repeated_hour_is_corrected_and_withdrawn_with_its_time_unchanged(admin_client, offset):
    path = correction(f"02:10{offset}")
    assert send(admin_client, path, good=98, scrap=2, why="Counted again").status_code == 302
    assert send(admin_client, path, withdraw="", why="Another pallet").status_code == 302
    assert Report.objects.values_list("start", "good", "is_withdrawn").get() == (night(f"02:10{offset}"), 98, True)


@BOTH_HOURS
def test_a_time_that_is_sent_without_the_choice_stays_on_its_side_of_the_change(admin_client, offset):
    path = correction(f"02:10{offset}")
    values = {"machine": Report.objects.get().machine_id, "end": "2026-10-25T04:00", "good": 100, "why": "Later"}
    admin_client.post(path, values | {"start": "2026-10-25T02:15:00"})
    assert Report.objects.get().start == night(f"02:15{offset}")


def test_a_report_may_end_after_the_change_at_an_earlier_time_on_the_clock(admin_client):
    path = correction("02:40+02:00", "02:50+02:00")
    send(admin_client, path, end="2026-10-25T02:10:00", end_fold="1", why="It took longer")
    assert Report.objects.values_list("start", "end").get() == (night("02:40+02:00"), night("02:10+01:00"))


def test_a_downtime_across_the_change_is_corrected(admin_client):
    times = {"start": night("02:40+02:00"), "end": night("02:10+01:00"), "expected_end": night("02:40+01:00")}
    stop = Machine.objects.get(name="Saw").downtimes.create(reason="Breakdown", **times)
    send(admin_client, f"/floor/downtime/{stop.pk}/", reason="Tooling", why="Asked the fitter")
    assert Downtime.objects.values("reason", *times).get() == {"reason": "Tooling", **times}


@BOTH_HOURS
@pytest.mark.parametrize("path", ["/orders/{}/edit/", "/admin/orders/order/{}/change/"])
def test_an_order_that_is_due_in_the_repeated_hour_is_edited(admin_client, path, offset):
    Order.objects.update(due=night(f"02:10{offset}"))
    send(admin_client, path.format(Order.objects.get().pk), customer="Acme")
    assert Order.objects.values_list("due", "customer").get() == (night(f"02:10{offset}"), "Acme")


def test_a_machine_with_a_closure_across_the_change_is_saved_in_the_admin_console(admin_client):
    saw = Machine.objects.get(name="Saw")
    closure = Closure.objects.create(machine=saw, start=night("02:30+02:00"), end=night("02:30+01:00"))
    send(admin_client, f"/admin/plant/machine/{saw.pk}/change/", name="Band saw")
    assert Closure.objects.values_list("machine__name", "start", "end").get() == (
        "Band saw",
        closure.start,
        closure.end,
    )
    assert Closure.history.count() == 1


@pytest.mark.parametrize(("choice", "offset"), [("0", "+02:00"), ("1", "+01:00")])
def test_a_new_time_in_the_repeated_hour_is_asked_about(admin_client, choice, offset):
    asked = send(admin_client, "/plans/new/", start="2026-10-25T02:10")
    assert "02:10 comes twice on that day" in asked.text
    assert Fields(asked).values["start_fold"] == ""
    admin_client.post("/plans/new/", Fields(asked).values | {"start_fold": choice})
    assert Run.objects.latest("pk").start == night(f"02:10{offset}")


def test_a_supposed_stop_may_last_from_one_half_past_two_to_the_other(admin_client, released):
    times = {"down_from": "2026-10-25T02:30", "down_from_fold": "0", "down_to": "2026-10-25T02:30", "down_to_fold": "1"}
    send(admin_client, f"/plans/{released.pk}/what-if/", down=Machine.objects.get(name="Saw").pk, **times)
    stored = str(Run.objects.values().latest("pk"))
    assert str(unix(night("02:30+02:00"))) in stored
    assert str(unix(night("02:30+01:00"))) in stored


@pytest.mark.parametrize(
    ("path", "field"), [("/plans/new/", "start"), ("/orders/new/", "due"), ("/admin/plant/closure/add/", "end")]
)
def test_a_time_that_the_clocks_skip_is_explained(admin_client, path, field):
    page = send(admin_client, path, **{field: "2027-03-28T02:30"}).text
    assert "There is no 02:30 on that day: the clocks go forward to 03:00." in page
