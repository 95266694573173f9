"""What operators do at the terminals."""

from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

from django.db import connection

from mes.common.roles import Role
from mes.floor.models import Downtime, Report
from mes.orders.models import Order, Pallet
from tests.helpers.floor import Terminal, load_three_steps, report
from tests.helpers.plants import MONDAY, clock, on, plan


def test_a_terminal_follows_the_released_plan_from_setup_to_finish(at_the):
    load_three_steps(orders="order,product,quantity,due / O,A,100,2027-03-22 / P,B,20,2027-03-23")
    saw = at_the("Saw")
    plan(MONDAY, "edd")
    assert saw.queue() == []
    plan(MONDAY, "edd", "--release")
    assert saw.queue() == ["O/1:1", "P/1:1", "P/2:1"]
    assert saw.start("22 06:00", "O/1", 1, "setup") == "Setting up: O/1, step 1."
    assert "Saw is taken by O/1, step 1" in saw.start("22 06:05", "P/1", 1)
    saw.start("22 06:20", "O/1", 1)
    assert "40 good" in saw.finish("22 07:00", 40, action="count")
    assert "reason for the scrap" in saw.finish("22 08:00", 98, 2, reason="")
    assert "leave 1 unaccounted for" in saw.finish("22 08:00", 97, 2)
    assert saw.finish("22 08:00", 98, 2) == "Finished O/1, step 1: 98 good, 2 scrap."
    done = Report.objects.get()
    assert [clock(time) for time in (done.setup_start, done.start, done.end, done.planned_start)] == [
        "Mon 06:00",
        "Mon 06:20",
        "Mon 08:00",
        "Mon 06:20",
    ]
    assert (saw.queue(), {each.history_user.username for each in done.history.all()}) == (["P/1:1", "P/2:1"], {"otto"})


def test_a_scanned_pallet_may_be_worked_on_by_another_capable_machine(at_the):
    load_three_steps(orders="order,product,quantity / O,A,100 / P,B,10")
    plan(MONDAY, "edd", "--release")
    laser, pallet = at_the("Laser"), Pallet.objects.get(order__name="O")

    def scan(text):
        context = laser.client.get(laser.url, {"scan": text}).context
        return context.get("scan_refusal") or str(context["scanned"].pallet)

    assert (
        scan(f"http://plant:8000/pallets/{pallet.pk}/")
        == scan(f"httpÖ--plant-pallets-{pallet.pk}-")
        == scan(" o/1")
        == "O/1"
    )
    assert "Laser cannot make B" in scan("P/1")
    assert 'There is no pallet "O/7"' in scan("O/7")
    at_the("Saw").start("22 06:00", "O/1", 1, "setup")
    assert laser.start("22 06:05", "O/1", 1) == "Started: O/1, step 1."
    assert "was started on Laser" in at_the("Saw").start("22 06:10", "O/1", 1)
    assert list(Report.objects.values_list("machine__name", "is_withdrawn")) == [("Saw", True), ("Laser", False)]


def test_case_14_scrap_shrinks_the_pallet_and_a_make_up_pallet_is_one_click(at_the, admin_client):
    load_three_steps(orders="order,product,quantity / O,B,10")
    report("O,1,1,Saw,22T06:00,22T06:10,8,2")
    made = plan("2027-03-22 07:00")
    assert [(each.quantity, each.end - each.start) for each in made.operations.all()] == [(8, 480)] * 2
    booth, url = at_the("Booth"), Order.objects.get().get_absolute_url()
    booth.start("22 07:00", "O/1", 2)
    assert "has only 8 units" in booth.finish("22 07:10", 9)
    assert "2 short" in admin_client.get(url).text
    assert "Scrap has left" in admin_client.get("/").text
    for _ in range(2):
        page = admin_client.post(f"{url}make-up/", follow=True)
    assert "2 short" not in page.text
    assert list(Pallet.objects.order_by("number").values_list("quantity", "is_make_up")) == [(10, False), (2, True)]
    assert plan("2027-03-22 07:05").operations.filter(pallet=2, quantity=2).count() == 3


def test_case_15_a_start_out_of_turn_too_soon_or_on_a_held_order_is_refused(at_the):
    load_three_steps(
        routes="route,step,group,min wait minutes / R,1,Cut, / R,2,Paint,60 / R,3,Pack,",
        orders="order,product,quantity / O,A,200",
    )
    assert "Step 1 of this pallet is not finished, so step 3 cannot start." in at_the("Packer").start(
        "22 06:00", "O/1", 3
    )
    report("O,1,1,Saw,22T06:00,22T08:00,,")
    assert "09:00: after step 1 it must wait 1 h" in at_the("Booth").start("22 08:59", "O/1", 2)
    at_the("Saw").start("22 08:00", "O/2", 1)
    Order.objects.update(status="held")
    assert at_the("Booth").start("22 09:00", "O/1", 2) == "Order O is on hold."
    assert "Finished" in at_the("Saw").finish("22 09:40", 100)
    assert Report.objects.count() == 2


def test_case_19_a_tap_that_comes_twice_counts_once(at_the):
    load_three_steps(orders="order,product,quantity / O,A,200")
    saw, token = at_the("Saw"), uuid4()
    for time in ("22 06:00", "22 06:01"):
        saw.start(time, "O/1", 1)
    first = Report.objects.get()
    for time in ("22 08:00", "22 08:01"):
        assert saw.finish(time, 100).startswith("Finished")
    saw.start("22 08:02", "O/2", 1)
    saw.tap("22 08:03", "finish", row=first.pk, good=100)
    assert "already finished, with 100 good" in saw.tap(
        "22 08:03", "finish", row=first.pk, good=99, scrap=1, reason="x"
    )
    assert [(clock(each.start), each.end and clock(each.end)) for each in Report.objects.order_by("pk")] == [
        ("Mon 06:00", "Mon 08:00"),
        ("Mon 08:02", None),
    ]
    for tap in (
        lambda: saw.down("22 09:00", token),
        lambda: saw.down("22 09:01"),
        lambda: saw.up("22 10:00"),
        lambda: saw.up("22 10:01"),
        lambda: saw.down("22 10:02", token),
    ):
        tap()
    assert [(clock(each.start), clock(each.end)) for each in Downtime.objects.all()] == [("Mon 09:00", "Mon 10:00")]


def test_finish_from_several_tablets_at_once_is_one_report(signed_in):
    load_three_steps()
    report("O,1,1,Saw,22T06:00,,,")
    terminals = [Terminal(signed_in(f"operator {number}", Role.OPERATOR), "Saw") for number in range(4)]
    data = {"tap": "finish", "row": Report.objects.get().pk, "good": 100}

    def finish(terminal):
        try:
            return terminal.client.post(f"{terminal.url}tap/", data).status_code
        finally:
            connection.close()

    with on("2027-03-22 08:00"), ThreadPoolExecutor() as pool:
        assert list(pool.map(finish, terminals)) == [302] * 4
    assert Report.history.exclude(end=None).count() == 1


def test_work_does_not_start_on_a_machine_that_is_down_and_the_board_shows_it(at_the, admin_client):
    load_three_steps()
    plan(MONDAY, "edd", "--release")
    at_the("Saw").down("22 06:00")
    assert "Saw is down from" in at_the("Saw").start("22 06:30", "O/1", 1)
    with on("2027-03-22 07:00"):
        tiles = admin_client.get("/floor/").context["tiles"]
        assert "Saw is down" in admin_client.get("/").text
    assert [(tile.machine.name, tile.state, tile.behind) for tile in tiles if tile.state != "idle" or tile.behind] == [
        ("Saw", "down", 40 * 60)
    ]


def test_scrap_that_was_refused_for_want_of_a_reason_is_still_there_for_the_next_tap(at_the):
    load_three_steps()
    saw = at_the("Saw")
    saw.start("22T06:00", "O/1", 1)
    data = {"tap": "finish", "row": Report.objects.get().pk, "good": 98, "scrap": 2}
    page = saw.client.post(f"{saw.url}tap/", data, follow=True)
    assert (page.context["good"], page.context["scrap"], Report.objects.get().end) == (98, 2, None)
