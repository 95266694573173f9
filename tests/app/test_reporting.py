"""Reports from the terminals, from files, and a planner's corrections."""

from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from django.db import connection

from mes.common.roles import Role
from mes.floor.models import Downtime, Report
from mes.floor.reporting import entry_of
from mes.orders.models import Order, Pallet
from mes.orders.pallets import add_make_up_pallets
from mes.planning.floor_link import recorder
from tests.floor import THREE_STEPS, Terminal, load_three_steps, report, steps, try_reports
from tests.plants import MONDAY, clock, on, plan, try_import


@pytest.fixture
def at_the(signed_in):
    client = signed_in("otto", Role.OPERATOR)
    return lambda machine: Terminal(client, machine)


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


@pytest.mark.parametrize(
    ("row", "column", "why"),
    [
        ("O,2,3,Packer,22T09:00,,,", "step", "Step 1 of this pallet is not finished"),
        ("O,1,2,Booth,22T07:59,,,", "start", "step 1 ends then"),
        ("O,1,2,Packer,22T09:00,,,", "machine", "needs a machine of group Paint"),
        ("O,1,4,Packer,22T09:00,,,", "step", "has no step 4"),
        ("O,1,0,Saw,22T09:00,,,", "step", "count from 1"),
        ("O,3,1,Saw,22T09:00,,,", "pallet", "has no pallet 3"),
        ("Q,1,1,Saw,22T09:00,,,", "order", 'no order "Q"'),
        ("O,2,1,Saw,22T07:00,22T09:00,,", "machine", "Saw is taken by O/1, step 1"),
        ("O,2,1,Saw,22T10:00,22T09:00,,", "end", "is before the start"),
        ("O,1,2,Booth,22T09:00,22T10:00,100,1", "good", "has only 100 units"),
        ("O,1,1,Saw,22T06:00,22T08:01,,", "order", "Row 2 has the same order, pallet and step"),
    ],
)
def test_imported_reports_meet_the_same_rules_and_one_error_saves_nothing(row, column, why):
    load_three_steps(orders="order,product,quantity / O,A,200")
    [error] = try_reports("O,1,1,Saw,22T06:00,22T08:00,,", row)
    assert error.startswith(f'reports.csv, row 3, column "{column}": ')
    assert why in error
    assert not Report.objects.exists()
    assert not Pallet.objects.filter(is_started=True).exists()


def test_reports_import_in_any_order_twice_and_as_they_grow():
    load_three_steps()
    first, running, finished = (
        "O,1,1,Saw,22T06:00,22T08:00,97,",
        "O,1,2,Booth,22T08:00,,40,",
        "O,1,2,Booth,22T08:00,22T09:00,,1",
    )
    for rows in ((running, first), (running, first), (first, finished), (running,), (finished,)):
        report(*rows)
    assert list(Report.objects.order_by("step").values_list("good", "scrap")) == [(97, 3), (96, 1)]
    assert Report.history.count() == 3


def test_a_route_is_told_from_the_machines_unless_it_was_named():
    routes = "route,step,group / R,1,Cut / R,2,Paint / R,3,Pack / Bare,1,Cut / Bare,2,Pack"
    load_three_steps(
        routes=routes, product_routes="product,route / A,R / A,Bare", orders="order,product,quantity / O,A,200"
    )
    columns = "order,pallet,step,machine,start,end,route"
    report(
        "O,1,1,Saw,22T06:00,22T07:00,",
        "O,1,2,Packer,22T07:00,22T08:00,",
        "O,2,1,Saw,22T07:00,22T08:00,R",
        columns=columns,
    )
    assert Pallet.objects.get(number=1).through_at
    assert "of route R needs a machine of group Paint" in try_reports("O,2,2,Packer,22T08:00,,", columns=columns)[0]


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


def test_an_order_closes_with_its_last_pallet_and_opens_if_it_gets_more_work():
    load_three_steps(orders="order,product,quantity / O,B,20")
    report("O,1,1,Saw,22T06:00,22T06:10,0,10", "O,2,1,Saw,22T06:10,22T06:20,,", "O,2,2,Booth,22T07:00,22T07:10,,")
    assert Order.objects.get().status == "open"
    report("O,2,3,Packer,22T08:00,22T08:10,,")
    order = Order.objects.get()
    assert (order.status, clock(order.closed_at), order.shortfall()) == ("closed", "Mon 08:10", 10)
    assert not try_import(orders="order,product,quantity / O,B,20").tables["orders"].changed
    load_three_steps(orders="order,product,quantity / O,B,25")
    assert (Order.objects.get().status, {each.pallet for each in plan().operations.all()}) == ("open", {3})


def test_case_21_an_order_cannot_be_lowered_below_what_has_been_started():
    load_three_steps(orders="order,product,quantity / O,A,350")
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,3,1,Saw,22T07:00,,,")
    [error] = try_import(orders="order,quantity / O,199").errors
    assert (
        str(error)
        == 'orders.csv, row 2, column "quantity": Order O cannot go below the 200 units that have been started.'
    )
    assert "its product cannot change" in str(try_import(orders="order,product / O,B").errors[0])
    load_three_steps(orders="order,quantity / O,230", products="product,pallet size / A,20 / B,10")
    assert list(Pallet.objects.order_by("number").values_list("quantity", flat=True)) == [100, 20, 100, 10]
    assert Report.objects.standing().count() == 2


def test_a_planner_corrects_and_withdraws_reports_and_nothing_is_erased(admin_client):
    load_three_steps()
    report(
        "O,1,1,Saw,22T06:00,22T08:00,90,10", "O,1,2,Booth,22T08:00,22T09:00,89,1", "O,1,3,Packer,22T09:00,22T09:30,,"
    )
    first, _, last = Report.objects.order_by("step")

    def correct(row, **changes):
        url = f"/floor/reports/{row.pk}/correct/"
        form = admin_client.get(url).context["form"]
        data = {field.name: field.value() or "" for field in form} | {"why": "Miscounted"} | changes
        return admin_client.post(url, data, follow=True).text

    assert "does not agree with the report of step 2" in correct(first, end="2027-03-22T08:30")
    assert "Withdraw that report first" in correct(first, withdraw="")
    assert "This field is required" in correct(first, good=99, scrap=1, why="")
    page = correct(first, good=99, scrap=1)
    assert list(Report.objects.order_by("step").values_list("good", flat=True)) == [99, 98, 98]
    assert all(text in page for text in ("90 → 99", "Miscounted", "<td>admin</td>"))
    assert "Withdrawn" in correct(last, withdraw="")
    assert (Report.objects.count(), Order.objects.get().status) == (3, "open")
    assert steps(plan("2027-03-22 10:00")) == [(3, "Packer", "Mon 10:00", "Mon 10:19")]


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


def test_scrap_that_was_refused_for_want_of_a_reason_is_still_there_for_the_next_tap(at_the):
    load_three_steps()
    saw = at_the("Saw")
    saw.start("22T06:00", "O/1", 1)
    data = {"tap": "finish", "row": Report.objects.get().pk, "good": 98, "scrap": 2}
    page = saw.client.post(f"{saw.url}tap/", data, follow=True)
    assert (page.context["good"], page.context["scrap"], Report.objects.get().end) == (98, 2, None)


@pytest.mark.parametrize(
    ("groups", "is_taken"),
    [("Cut,Pack,Paint,Pack", False), ("Paint,Pack", False), ("Cut,Paint", False), ("Cut,Paint,Cut,Pack", True)],
)
def test_a_route_changes_only_ahead_of_the_pallets_on_it(groups, is_taken):
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,1,2,Booth,22T07:00,22T08:00,,")
    rows = [f"R,{number},{group}" for number, group in enumerate(groups.split(","), start=1)]
    errors = try_import(routes=" / ".join(["route,step,group", *rows])).errors
    assert ["pallet O/1 is under way" in str(error) for error in errors] == [True] * (not is_taken)


def test_a_pallet_that_is_through_stays_so_when_its_route_grows_and_its_report_is_corrected():
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,1,2,Booth,22T07:00,22T08:00,,", "O,1,3,Packer,22T08:00,22T09:00,,")
    assert not try_import(routes=THREE_STEPS["routes"] + " / R,4,Cut").errors
    report("O,1,3,Packer,22T08:00,22T09:00,,3")
    assert Order.objects.get().status == "closed"


def test_work_from_before_a_hold_is_taken_and_work_from_after_it_is_not():
    load_three_steps()
    with on("2027-03-22 12:00"):
        order = Order.objects.get()
        order.status = "held"
        order.save()
    report("O,1,1,Saw,22T06:00,22T07:00,,")
    assert "on hold" in try_reports("O,1,2,Booth,22T13:00,22T14:00,,")[0]


def test_a_file_may_shift_several_reports_that_only_fit_together():
    load_three_steps(orders="order,product,quantity / O,A,200")
    report("O,1,1,Saw,22T08:00,22T08:30,,", "O,2,1,Saw,22T08:30,22T09:00,,", "O,1,2,Booth,22T08:30,22T09:00,,")
    later = ["O,1,1,Saw,22T08:00,22T08:40,,", "O,1,2,Booth,22T08:40,22T09:00,,"]
    assert "is taken by O/1" in try_reports(*later, "O,2,1,Saw,22T08:35,22T09:10,,")[0]
    report(*later, "O,2,1,Saw,22T08:40,22T09:10,,")
    assert sorted(clock(each.start) for each in Report.objects.all()) == ["Mon 08:00", "Mon 08:40", "Mon 08:40"]


def test_a_make_up_pallet_follows_a_correction_of_the_scrap():
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,10")
    add_make_up_pallets(Order.objects.get())
    for scrap, quantities in ((4, [100, 4]), (0, [100])):
        report(f"O,1,1,Saw,22T06:00,22T07:00,,{scrap}")
        assert list(Pallet.objects.order_by("number").values_list("quantity", flat=True)) == quantities


def test_the_same_file_again_undoes_neither_a_correction_nor_a_withdrawal():
    load_three_steps(orders="order,product,quantity / O,A,200")
    rows = "O,1,1,Saw,22T06:00,22T07:00,100,0", "O,2,1,Saw,22T07:00,22T08:00,100,0"
    report(*rows)
    first, second = Report.objects.order_by("pallet")
    recorder().record(entry_of(first, good=97, scrap=3), "Miscounted")
    recorder().withdraw(second, "Never happened")
    report(*rows)
    assert list(Report.objects.standing().values_list("pallet", "good")) == [(1, 97)]
