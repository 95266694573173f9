"""The next day's list of operations, with a plan released and work under way."""

import pytest

from mes.common.spreadsheets import as_csv, as_workbook
from mes.exchange.exporting import file_name, plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.floor.models import Report
from mes.orders.models import Order
from mes.plant.models import RouteStep
from tests.helpers.api import Caller
from tests.helpers.floor import Terminal, report, steps
from tests.helpers.importing import by_api, by_drop_folder, error_of, notes_of
from tests.helpers.plants import MONDAY, at, everything, load, on, plan, try_import

HEADER = "Job,Part,Qty,Due Date,Op No,Work Centre,Run Min/Pc,Op Status"
X10, X20, X30 = (f"X,A,10,2027-03-26,{step},6,Open" for step in ("10,Saw", "20,Mill", "30,Pack"))
Y10 = "Y,B,5,2027-03-30,10,Mill,6,Open"
NOON = "2027-03-22 12:00"


def sheet(*rows):
    return " / ".join([HEADER, *rows])


def complete(row):
    return row.replace("Open", "Complete")


def status(name):
    return Order.objects.get(name=name).status


def own_steps(name="X"):
    return list(RouteStep.objects.filter(route__order__name=name).values_list("number", "is_done"))


@pytest.fixture(autouse=True)
def _released():
    with on(MONDAY):
        notes_of(export=sheet(X10, X20, X30, Y10))
        plan(MONDAY, "edd", "--release")
    with on(NOON):
        yield


def test_the_same_sheet_changes_nothing():
    before = everything(), RouteStep.history.count(), Order.history.count()
    outcome = try_import(export=sheet(Y10, X30, X20, X10))
    assert (outcome.counts(), outcome.notes) == (["orders: 2 unchanged", "order operations: 4 unchanged"], [])
    assert (everything(), RouteStep.history.count(), Order.history.count()) == before


def test_steps_times_quantities_and_dates_follow_the_sheet():
    rows = [complete(X10), X20.replace(",6,", ",3,"), X30.replace("30,Pack", "40,Paint")]
    rows = [row.replace("10,2027-03-26", "20,2027-03-29") for row in rows]
    outcome = try_import(export=sheet(*rows, Y10, Y10.replace("Y", "Z")))
    assert "order operations: 2 added, 2 changed, 1 unchanged, 1 removed" in outcome.counts()
    assert Order.objects.get(name="X").due == at("2027-03-30")
    assert RouteStep.objects.get(is_done=True).done_at == at(NOON)
    assert steps(plan(NOON, "edd", "--thaw"), "X") == [
        (20, "Mill", "Mon 12:00", "Mon 13:00"),
        (40, "Paint", "Mon 13:00", "Mon 15:00"),
    ]


def test_an_order_closes_with_its_last_step_and_reopens_with_it():
    assert "Closed 1 order" in notes_of(export=sheet(X10, X20, X30, complete(Y10)))
    notes_of(export=sheet(X10, X20, X30, complete(Y10).replace(",5,", ",8,")))
    assert status("Y") == "closed"
    assert "Reopened 1 order" in notes_of(export=sheet(X10, X20, X30, Y10))
    assert (status("Y"), RouteStep.objects.exclude(done_at=None).count()) == ("open", 0)


def test_an_order_that_is_complete_from_the_start_is_closed_and_not_cancelled():
    notes_of(export=f"{HEADER},Job Status / {complete(Y10).replace('Y', 'Z')},Completed")
    assert (status("Z"), RouteStep.objects.get(is_done=True).done_at) == ("closed", None)


def test_a_complete_step_ends_the_work_that_is_running_on_it(admin_client):
    Terminal(admin_client, "Saw").start("22T06:00", "X/1", 10)
    assert "Ended 1 report" in notes_of(export=sheet(complete(X10), X20, X30, Y10))
    assert (Report.objects.get().end, Report.objects.get().good) == (at(NOON), 10)


def test_work_that_was_reported_here_is_not_planned_again_while_the_sheet_lags():
    report("X,1,10,Saw,22T06:00,22T07:00,10,0")
    notes_of(export=sheet(X10, X20, X30, Y10))
    assert [step for step, *_ in steps(plan(NOON, "edd"), "X")] == [20, 30]


def test_a_complete_step_after_an_open_one_is_taken_as_it_stands():
    assert "later one is complete in 1 order: X (step 10)" in notes_of(export=sheet(X10, complete(X20), X30, Y10))
    assert [step for step, *_ in steps(plan(NOON, "edd"), "X")] == [10, 30]


@pytest.mark.parametrize(
    ("change", "note"),
    [((",A,10,", ",A,9.5,"), "X (10 units, not 9.5)"), ((",A,10,", ",B,10,"), "X (A, not B)")],
)
def test_a_started_order_keeps_its_quantity_and_product_and_the_rest_is_imported(change, note):
    report("X,1,10,Saw,22T06:00,,,")
    rows = [row.replace(*change) for row in (X10, X20, X30)]
    assert note in by_drop_folder(export=sheet(*rows, Y10.replace(",5,", ",4,")))
    orders = Order.objects.order_by("name").values_list("product__name", "quantity")
    assert list(orders) == [("A", 10), ("B", 4)]


def test_a_quantity_falls_to_that_of_the_started_pallets_but_the_table_orders_is_refused():
    notes_of(products="product,pallet size / A,4")
    report("X,1,10,Saw,22T06:00,,,")
    assert "cannot go below the 4 units" in error_of(orders="order,quantity / X,3")
    assert "X (4 units, not 3)" in notes_of(export=sheet(X10.replace(",A,10,", ",A,3,"), Y10))
    assert list(Order.objects.get(name="X").pallets.values_list("quantity", flat=True)) == [4]


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_step_inserted_behind_reported_work_is_pointed_out(dry_run):
    report("X,1,10,Saw,22T06:00,22T07:00,10,0", "X,1,20,Mill,22T07:00,22T08:00,10,0")
    inserted = X10.replace("10,Saw", "15,Pack")
    notes = notes_of(Options(dry_run=dry_run), export=sheet(X10, inserted, X20, X30, Y10))
    assert "later step has been reported: step 15 of X. To have such a step planned" in notes
    assert "step 15" not in notes_of(export=sheet(X10, complete(inserted), X20, X30, Y10))


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_reported_step_that_is_renumbered_is_pointed_out(dry_run):
    report("X,1,10,Saw,22T06:00,22T07:00,10,0")
    rows = X10.replace("Saw", "Drill"), X20.replace("Mill", "Saw"), X30
    assert "step 10 of X (on Saw, now Drill)" in notes_of(Options(dry_run=dry_run), export=sheet(*rows, Y10))


def test_a_started_pallet_stays_on_its_route():
    load(orders="order,product,quantity / O,A,10")
    report("O,1,1,M,22T06:00,,,")
    assert "on the route on which work had already begun: O/1" in notes_of(export=sheet(X10.replace("X", "O")))


def test_vanished_orders_are_offered_and_then_cancelled_unless_begun():
    assert try_import(export=sheet(complete(X10), X20, X30)).offers == ["whole_order_book"]
    notes = notes_of(Options(whole_order_book=True), export=sheet(Y10.replace("Y", "Z")))
    assert "X. It is begun, and so still planned" in notes
    assert (status("X"), status("Y")) == ("open", "cancelled")
    notes_of(export=sheet(Y10))
    assert status("Y") == "open"


def test_an_empty_sheet_is_not_the_whole_order_book():
    assert "The files hold no order" in error_of(Options(whole_order_book=True), export=sheet())


def test_a_planners_hold_outlasts_the_sheets_status():
    order = Order.objects.get(name="X")
    order.status = "held"
    order.save()
    notes_of(export=f"{HEADER},Job Status / {X10},Released / {X20},Released")
    assert status("X") == "held"


def test_a_step_that_moves_to_another_group_keeps_no_time_silently():
    assert "this column is needed too" in error_of(order_operations="order,step,group / Y,10,Saw")


def test_the_drop_folder_and_the_api_take_the_sheet():
    assert "of which 1 is complete" in by_drop_folder(export=sheet(complete(X10), X20, X30, Y10))
    answer = by_api(Caller(), export=sheet(complete(X10), complete(X20), X30, Y10))
    assert answer["tables"]["order operations"]["changed"] == 1


def test_rows_without_a_group_change_steps_and_rows_with_one_replace_them():
    caller = Caller()
    assert caller.post("order-operations", [{"order": "X", "step": 10, "step_status": "complete"}])["notes"] == []
    assert own_steps() == [(10, True), (20, False), (30, False)]
    rows = caller.get("order-operations", order="X", step_status="open")["items"]
    assert [(row["step"], row["quantity"], row["product"]) for row in rows] == [(20, 10, "A"), (30, 10, "A")]
    [note] = caller.post("order-operations", [row | {"quantity": 2.5} for row in rows])["notes"]
    assert "Removed 1 step that the rows lack: step 10 of X" in note
    assert [row["quantity"] for row in caller.get("orders")["items"]] == [2.5, 5]


@pytest.mark.parametrize("is_workbook", [False, True])
@pytest.mark.parametrize("replace", [False, True])
def test_an_export_imports_back_unchanged(admin_client, is_workbook, replace):
    notes_of(
        machines="machine,group,kind / Plater,Outside,unlimited",
        products="product,pallet size,unit,description,lead days / C,2.125,kg,=Chain,3",
        routings="product,step,group,setup minutes,fixed minutes,setting / C,0,Outside,0,90,zinc / C,5,Saw,,1,",
        orders="order,product,quantity,parent order,note / P,C,5.375,X,Rush",
        changeovers="machine,from,to,minutes,between / Saw,zinc,tin,5,settings",
    )
    report("P,1,0,Plater,22T06:00,22T07:30,2,0.125", "P,2,0,Plater,22T06:00,,,", "Y,1,10,Mill,22T06:00,22T06:30,5,0")
    notes_of(export=sheet(complete(X10), X20, complete(Y10), complete(Y10).replace("Y", "Z")))
    before, listings = everything(), plant_listings()
    assert {row[8] for row in before["reports"]} == {None}
    files = (
        [("all.xlsx", as_workbook(listings))] if is_workbook else [(file_name(each), as_csv(each)) for each in listings]
    )
    outcome = import_files(files, Options(replace=replace))
    assert list(map(str, outcome.errors)) == []
    assert everything() == before
    assert replace or all(line.endswith(" unchanged") and "," not in line for line in outcome.counts())
