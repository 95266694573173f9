"""What begun orders have drawn and finished is counted once, whenever the stock was counted."""

import pytest

from mes.common.spreadsheets import as_csv, as_workbook
from mes.exchange.exporting import file_name, plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.orders.pallets import add_make_up_pallets
from tests.app.materials.shop import WEDNESDAYS_RECEIPT, allocation, enter, load_shop, set_status
from tests.helpers.floor import report
from tests.helpers.plants import MONDAY, everything, on, plan, times

A_RUNS, A_ENDS = "A,1,1,M,22T06:00,,,", "A,1,1,M,22T06:00,22T07:00,60,0"
B_IS_SHORT = {"B X": {"on hand": 40, "short": 20}}
MADE_HERE = {
    "orders": "order,product,quantity,due / Sub,S,20, / A,P,20,2027-03-23",
    "bill_of_materials": "product,component,quantity / P,S,1",
    "stock": None,
}
SUB_ENDS = "Sub,1,1,M,22T06:00,22T06:10,10,0", "Sub,2,1,M,22T06:10,22T06:20,10,0"


def release(start):
    with on(start):
        return plan(start, "edd", "--release")


@pytest.mark.parametrize("row", [A_RUNS, A_ENDS])
def test_what_was_drawn_comes_off_an_earlier_count_and_not_off_a_later_one(row):
    load_shop()
    release(MONDAY)
    report(row)
    assert allocation("22 08:00") == B_IS_SHORT
    enter("22 09:00", stock="product,quantity / X,40")
    assert allocation("22 10:00") == B_IS_SHORT


@pytest.mark.parametrize(("as_of", "short"), [("05:59", 20), ("06:00", 20), ("06:01", None)])
def test_as_of_says_whether_a_count_is_from_before_a_start(as_of, short):
    load_shop()
    report(A_RUNS)
    enter("22 09:00", stock=f"product,quantity,as of / X,100,2027-03-22 {as_of}")
    assert allocation("22 10:00")["B X"].get("short") == short


def test_the_same_stock_file_again_does_not_bring_back_what_was_drawn():
    load_shop()
    report(A_RUNS)
    enter("22 09:00", stock="product,quantity / X,100")
    assert allocation("22 10:00") == B_IS_SHORT


@pytest.mark.parametrize("status", ["open", "held", "cancelled"])
def test_an_order_begun_out_of_turn_keeps_its_material_whatever_becomes_of_it(status):
    load_shop()
    report("B,1,1,M,22T06:00,,,")
    set_status("B", status)
    assert allocation("22 08:00") == {"A X": {"on hand": 40, "short": 20}}


def test_a_begun_order_is_planned_on_although_nothing_is_in_stock():
    load_shop(orders="order,product,quantity / A,P,200", stock=None)
    report(A_RUNS)
    assert plan("2027-03-22 06:30", "edd").operations.count() == 2


def test_a_make_up_pallet_takes_more_material():
    load_shop()
    report("A,1,1,M,22T06:00,22T07:00,50,10")
    enter("22 08:00", stock="product,quantity / X,40")
    add_make_up_pallets(Order.objects.get(name="A"))
    less = {"B X": {"on hand": 30, "short": 30}}
    assert allocation("22 09:00") == less
    report("A,2,1,M,22T09:00,22T09:10,10,0")
    assert allocation("22 10:00") == less
    enter("22 11:00", stock="product,quantity / X,30")
    assert allocation("22 12:00") == less


def test_a_finished_component_is_on_hand_until_the_next_count():
    load_shop(**MADE_HERE)
    report(SUB_ENDS[0])
    assert allocation("22 06:15") == {"A S": {"on hand": 10, "Sub": 10}}
    report(SUB_ENDS[1])
    assert allocation("22 07:00") == {"A S": {"on hand": 20}}
    enter("22 08:00", stock="product,quantity / S,18")
    assert allocation("22 09:00") == {"A S": {"on hand": 18, "short": 2}}


def test_scrap_of_a_component_leaves_its_user_short_until_it_is_made_up():
    load_shop(**MADE_HERE)
    report("Sub,1,1,M,22T06:00,22T06:10,7,3")
    assert allocation("22 06:15") == {"A S": {"on hand": 7, "Sub": 10, "short": 3}}
    add_make_up_pallets(Order.objects.get(name="Sub"))
    assert allocation("22 06:15") == {"A S": {"on hand": 7, "Sub": 13}}


@pytest.mark.parametrize(("counted", "left"), [(0, {"short": 20}), (25, {"on hand": 5, "short": 15})])
def test_a_finished_part_stays_with_its_parent_whether_the_count_has_it_or_not(counted, left):
    load_shop(**MADE_HERE | {"orders": MADE_HERE["orders"] + " / Sooner,P,20,2027-03-22"})
    Order.objects.filter(name="Sub").update(parent=Order.objects.get(name="A"))
    report(*SUB_ENDS)
    enter("22 08:00", stock=f"product,quantity / S,{counted}")
    assert allocation("22 09:00") == {"A S": {"on hand": 20}, "Sooner S": left}
    report("A,1,1,M,22T09:00,22T09:20,20,0")
    assert allocation("22 10:00") == {"Sooner S": left}


def test_replanning_as_the_days_pass_keeps_the_waiting_order_on_its_receipt():
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    release(MONDAY)
    report(A_ENDS)

    def start_of_b(day):
        return times(release(f"2027-03-{day} 06:00"), order__name="B")[0][0]

    enter("23 05:00", stock="product,quantity / X,40", receipts=WEDNESDAYS_RECEIPT)
    assert start_of_b(23) == "Wed 00:00"
    enter("24 05:00", stock="product,quantity / X,40", receipts=WEDNESDAYS_RECEIPT.replace("03-24", "03-26"))
    assert start_of_b(24) == "Fri 00:00"
    enter("25 05:00", stock="product,quantity / X,90", receipts="product,quantity,date,reference")
    assert start_of_b(25) == "Thu 06:00"
    assert allocation("25 06:00") == {"B X": {"on hand": 60}}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_imports_back_to_the_same_allocation(kind):
    load_shop(
        orders="order,product,quantity,due / A,P,60,2027-03-23 / B,P,60,2027-03-26 / Sub,S,20, / C,Q,30,",
        bill_of_materials="product,component,quantity / P,X,1 / Q,S,1 / Q,Y,0.125",
        receipts="product,quantity,date,reference / X,5,2027-03-22,PO-0 / Y,0.5,2027-03-24,007",
    )
    report(*SUB_ENDS, "A,1,1,N,22T06:00,,,")
    before, tables, listings = allocation("23 12:00"), everything(), plant_listings()
    assert (before["B X"], before["C S"]) == ({"on hand": 40, "PO-0": 5, "short": 15}, {"on hand": 20, "short": 10})
    files = [(file_name(each), as_csv(each)) for each in listings]
    for options in (Options(), Options(replace=True)):
        with on("2027-03-23 11:00"):
            assert import_files(files if kind == "csv" else [("all.xlsx", as_workbook(listings))], options).errors == []
        assert (allocation("23 12:00"), everything()) == (before, tables)
