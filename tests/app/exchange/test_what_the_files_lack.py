"""What an import says, and offers to do, about orders, closures and counts that its files do not hold."""

import pytest

from mes.exchange.options import Options
from mes.floor.models import Report
from mes.orders.models import Order
from mes.plant.models import Closure
from tests.helpers.api import Caller
from tests.helpers.floor import load_three_steps, report
from tests.helpers.plants import MONDAY, at, on, plan, try_import

_BOOK = "order,product,quantity / Begun,A,100 / Gone,A,100 / Kept,B,10"
_TODAY = "order,product,quantity / Kept,B,10"
_WHOLE = Options(whole_order_book=True)
_STOP = "machine,calendar,from,to,reason / Saw,,2027-03-{0},2027-03-{0},Service"


@pytest.fixture(autouse=True)
def _work_under_way():
    with on(MONDAY):
        load_three_steps(orders=_BOOK)
        plan(MONDAY, "edd", "--release")
        report("Begun,1,1,Saw,22T06:00,,,")
        yield


def statuses():
    return dict(Order.objects.values_list("name", "status"))


def test_open_orders_that_a_file_lacks_are_named_and_stay():
    outcome = try_import(orders=_TODAY)
    assert outcome.notes == ["The files lack 2 open orders: Begun, Gone. They are still planned."]
    assert (outcome.offers, set(statuses().values())) == (["whole_order_book"], {"open"})
    assert try_import(orders=_BOOK).notes == try_import(products="product,pallet size / A,100").notes == []
    assert Caller().post("orders", [{"order": "New", "product": "A", "quantity": 1}])["notes"] == []


def test_the_whole_order_book_cancels_those_it_lacks_unless_they_are_begun():
    preview = try_import(Options(whole_order_book=True, dry_run=True), orders=_TODAY)
    assert statuses()["Gone"] == "open"
    outcome = try_import(_WHOLE, orders=_TODAY)
    assert (outcome, outcome.counts()) == (preview, ["orders: 1 changed, 1 unchanged"])
    assert outcome.notes == [
        "The files lack 1 open order: Gone. It is cancelled.",
        "The files lack 1 open order: Begun. It is begun, and so still planned.",
    ]
    assert [(each.row, each.values) for each in outcome.changes] == [
        ("Gone", [("planning status", "open", "cancelled")])
    ]
    assert statuses() == {"Begun": "open", "Gone": "cancelled", "Kept": "open"}
    assert {each.name for each in plan().orders.all()} == {"Begun", "Kept"}


def test_an_order_that_comes_back_is_open_again_unless_a_planner_cancelled_it(admin_client):
    try_import(_WHOLE, orders=_TODAY)
    admin_client.post(f"{Order.objects.get(name='Kept').get_absolute_url()}status/", {"status": "cancelled"})
    assert try_import(_WHOLE, orders=_BOOK).counts() == ["orders: 1 changed, 2 unchanged"]
    assert statuses() == {"Begun": "open", "Gone": "open", "Kept": "cancelled"}


def test_an_order_is_not_cancelled_by_an_empty_file_or_if_the_same_import_reports_on_it():
    [error] = try_import(_WHOLE, orders="order,product,quantity").errors
    assert "no order" in error.message
    reports = "order,pallet,step,machine,start / Gone,1,1,Laser,2027-03-22 06:00"
    assert try_import(_WHOLE, orders=_TODAY, reports=reports).errors == []
    assert set(statuses().values()) == {"open"}


def test_a_stop_that_has_moved_is_named_and_the_old_one_can_be_removed():
    others = " / Saw,,2027-03-01,2027-03-01,Past / Laser,,2027-03-24,2027-03-24,Service"
    assert try_import(closures=_STOP.format(24) + others).notes == []
    moved = try_import(closures=_STOP.format(25))
    [note] = moved.notes
    assert "lack 1 coming closure: Saw from Wed 24 Mar" in note
    assert (moved.offers, Closure.objects.count()) == (["all_closures"], 4)
    ended = try_import(Options(all_closures=True), closures=_STOP.format(25))
    assert (ended.counts(), ended.notes) == (["closures: 1 unchanged, 1 removed"], [])
    saw = Closure.objects.filter(machine__name="Saw")
    assert [each.start for each in saw] == [at("2027-03-01"), at("2027-03-25")]


def test_the_import_says_how_much_scrap_it_inferred():
    rows = (
        "order,pallet,step,machine,start,end,good / Kept,1,1,Saw,2027-03-22 05:00,2027-03-22 05:10,4"
        " / Gone,1,1,Saw,2027-03-22 05:10,2027-03-22 05:20,99 / Gone,1,2,Booth,2027-03-22 05:20,2027-03-22 05:30,99"
    )
    [note] = try_import(reports=rows).notes
    assert note.startswith("Inferred 7 units of scrap from 2 finished reports")
    assert "6 in step 1 of Kept/1, 1 in step 1 of Gone/1" in note
    assert Report.objects.get(order__name="Kept").scrap == 6


def test_counts_that_are_given_need_no_note_and_none_at_all_do():
    row = "order,pallet,step,machine,start,end,good,scrap / {},1,1,Saw,2027-03-22 0{}:00,2027-03-22 0{}:10,{}"
    assert try_import(reports=row.format("Kept", 4, 4, "4,6")).notes == []
    [note] = try_import(reports=row.format("Gone", 5, 5, ",")).notes
    assert "no counts for 1 finished report" in note


def test_an_order_that_the_same_import_closes_is_not_called_still_planned():
    reports = "order,pallet,step,machine,start,end,good,scrap / Gone,1,1,Laser,2027-03-22 05:00,2027-03-22 05:10,0,100"
    assert try_import(orders=_TODAY, reports=reports).notes == [
        "The files lack 1 open order: Begun. It is still planned."
    ]


@pytest.mark.parametrize("says_so_again", [True, False])
def test_the_last_reports_of_a_completed_order_may_come_later(says_so_again):
    header = "order,pallet,step,machine,start,end"
    first, second, third = (
        f"New,1,{step},{machine},2027-03-22 0{step}:00,2027-03-22 0{step}:10"
        for step, machine in enumerate(("Laser", "Booth", "Packer"), start=1)
    )
    orders = {"orders": "order,product,quantity,status / New,A,100,Completed"}
    assert try_import(**orders, reports=f"{header} / {first}").errors == []
    assert statuses()["New"] == "cancelled"
    assert try_import(**orders if says_so_again else {}, reports=f"{header} / {second} / {third}").errors == []
    try_import(**orders)
    assert statuses()["New"] == "closed"
    try_import(orders="order,quantity,status / New,110,Completed")
    assert statuses()["New"] == "cancelled"
