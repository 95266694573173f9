"""The first import of a sheet with a row for each operation of each order."""

from itertools import permutations
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Machine, Route, RouteStep
from mes.runs.models import Run
from tests.helpers.importing import Page, by_command, error_of, notes_of
from tests.helpers.plants import clock, everything, load, plan, times, try_import, workbook

EXAMPLE = Path(__file__).parents[3] / "docs" / "work-orders.csv"
EIGHT = "2027-03-22 08:00"
HEADER = "Job,Part,Qty,Op No,Work Centre,Run Min/Pc"
SHEET = f"{HEADER} / X,A,10,10,Saw,6 / X,A,10,20,Mill,3"
PARTS = f"{HEADER},Parent WO"


def steps():
    rows = RouteStep.objects.order_by("route__order__name", "number")
    return list(rows.values_list("route__order__name", "number", "group__name"))


def parents():
    return dict(Order.objects.values_list("name", "parent__name"))


def test_the_example_becomes_a_plan():
    outcome = import_files([(EXAMPLE.name, EXAMPLE.read_bytes())], Options())
    assert (outcome.errors, outcome.notes, outcome.doubts) == ([], [], set())
    assert outcome.summary[0] == "4 orders with 12 operations, of which 1 is complete."
    operations = plan(EIGHT).operations
    assert operations.count() == 11
    assembly = operations.get(order__name="W-103", step=10)
    assert assembly.description == "Assemble"
    assert all(each.end <= assembly.start for each in operations.filter(order__name__in=["W-101", "W-102"]))


def test_case_62_through_one_sheet():
    notes_of(export=f"{HEADER},Setup Hours / X,A,10,10,Lathe,6,0.5 / X,A,10,20,Lathe,1,0.25")
    assert times(plan(EIGHT)) == [("Mon 08:30", "Mon 09:30"), ("Mon 09:45", "Mon 09:55")]


@pytest.mark.parametrize("name", ["orders", "Sheet1", "routes", "routings", "reports", "jobs", "export 2027-03-22"])
@pytest.mark.parametrize("is_workbook", [False, True])
def test_it_is_known_by_its_columns_whatever_it_is_called(name, is_workbook):
    rows = [line.split(",") for line in SHEET.split(" / ")]
    outcome = (
        import_files([("a.xlsx", workbook(**{name: rows}))], Options()) if is_workbook else try_import(**{name: SHEET})
    )
    assert (outcome.errors, outcome.notes) == ([], [])
    assert steps() == [("X", 10, "Saw"), ("X", 20, "Mill")]


def test_a_list_of_orders_that_shows_how_far_each_has_got_stays_one():
    load(orders="order,product,quantity,operation,work center / X,A,10,20,G / Y,A,5,10,G")
    assert (Order.objects.count(), Route.objects.count()) == (2, 1)


def test_a_sheet_that_lacks_one_column_is_told_which():
    outcome = try_import(export="Job,Part,Op No,Work Centre / X,A,10,Saw", products="product / A")
    assert 'With a column "quantity", it would be read as order operations' in outcome.notes[0]


def test_a_sheet_without_run_times_says_so():
    assert "has no column of run times" in notes_of(export="Job,Part,Qty,Op No,Work Centre / X,A,1,10,Saw")


@pytest.mark.parametrize(
    "rows",
    [
        "X,A,10,10,Saw,6 / X,,,20,Mill,3 / Y,A,5,10,Saw,6",
        "X,,,20,Mill,3 / Y,A,5,10,Saw,6 / X,A,10,10,Saw,6",
        "X,A,10,10,Saw,6 / ,,,20,Mill,3 / Y,A,5,10,Saw,6",
    ],
)
def test_an_orders_cells_may_be_on_one_of_its_rows_and_rows_in_any_order(rows):
    notes_of(export=f"{HEADER} / {rows}")
    assert steps() == [("X", 10, "Saw"), ("X", 20, "Mill"), ("Y", 10, "Saw")]
    assert dict(Order.objects.values_list("name", "quantity")) == {"X": 10, "Y": 5}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,A,12,30,Saw,1", 'row 4, column "Qty": Order X has "12" here, but "10" in row 2.'),
        ("X,B,10,30,Saw,1", 'row 4, column "Part": Order X has "B" here, but "A" in row 2.'),
        ("X,A,10,20,Mill,3", 'row 4, column "Op No": Row 3 has step 20 of order X too.'),
        ("Y,A,,10,Saw,1", 'row 4, column "Qty": No row of order Y gives its quantity.'),
        (",,,10,Saw,1", 'row 4, column "Job": This cell is empty'),
        ("Y,A,0,10,Saw,1", 'row 4, column "Qty": This must be more than zero.'),
        ("Y,A,1,10,,1", 'row 4, column "Work Centre": This cell is empty'),
        ("Y,A,1,10,Saw,-1", 'row 4, column "Run Min/Pc": "-1" must be zero or more'),
        (f"Y,A,1,10,{'W' * 101},1", 'row 4, column "Work Centre": Ensure this value has at most 100'),
        (f"Y,{'P' * 101},1,10,Saw,1", 'row 4, column "Part": Ensure this value has at most 100'),
        (f"{'O' * 101},A,1,10,Saw,1", 'row 4, column "Job": Ensure this value has at most 100'),
    ],
)
def test_one_mistake_gives_one_error_and_saves_nothing(row, message):
    assert message in error_of(export=f"{SHEET} / {row}")
    assert not Machine.objects.exists()


def test_the_table_of_orders_may_add_to_the_sheet_but_not_contradict_it():
    assert '"10" here, but "7" in row 2 of orders.csv' in error_of(export=SHEET, orders="order,quantity / X,7")
    notes_of(export=SHEET, orders="order,customer / X,Acme")
    assert Order.objects.get().customer == "Acme"


def test_remarks_on_several_steps_become_the_orders_note():
    notes_of(export=f"{HEADER},Notes / X,A,1,10,Saw,1,Rush / X,A,1,20,Saw,1,Keep dry / X,A,1,30,Saw,1,Rush")
    assert Order.objects.get().note == "Rush\nKeep dry"


def test_a_product_that_is_described_in_two_ways_is_noted():
    notes = notes_of(export=f"{HEADER},Part Description,UOM / X,A,1,10,Saw,1,Axle,kg / Y,A,1,10,Saw,1,Shaft,")
    assert "give A more than one description" in notes
    assert everything()["products"] == [["A", None, None, "", "Axle", "kg"]]


def test_a_parent_may_come_after_its_part():
    notes_of(export=f"{PARTS} / P,A,1,10,Saw,120,W / Q,B,1,10,Mill,180,W / W,C,1,10,Bench,60,")
    assert parents() == {"P": "W", "Q": "W", "W": None}
    assert clock(plan(EIGHT).operations.get(order__name="W").start) == "Mon 11:00"


def test_an_unknown_parent_is_noted_in_one_sheet_and_refused_in_the_table_of_orders():
    assert "Ignored 1 parent order" in notes_of(export=f"{PARTS} / P,A,1,10,Saw,1,Gone")
    assert 'There is no order "Gone"' in error_of(orders="order,parent order / P,Gone")
    assert parents() == {"P": None}


@pytest.mark.parametrize(
    ("rows", "named"),
    [("P,A,1,10,Saw,1,P", "P → P"), ("P,A,1,10,Saw,1,Q / Q,A,1,10,Saw,1,R / R,A,1,10,Saw,1,Q", "Q → R → Q")],
)
def test_case_67_a_circle_of_parents_is_refused(rows, named):
    assert f"The parent orders form a circle: {named}." in error_of(export=f"{PARTS} / {rows}")
    assert not Order.objects.exists()


def test_a_circle_through_stored_orders_is_refused_but_a_link_may_be_turned_round():
    load(orders="order,product,quantity,parent order / P,A,1,Q / Q,A,1,R / R,A,1,")
    assert "R → P → Q → R" in error_of(orders="order,parent order / R,P")
    assert try_import(orders="order,parent order / R,Q / Q, / P,Q").counts() == ["orders: 2 changed, 1 unchanged"]
    assert parents() == {"P": "Q", "Q": None, "R": "Q"}


def test_a_long_chain_of_parents_takes_no_query_for_each_link():
    load()
    for quantity in (1, 2):
        rows = " / ".join(f"O{number},A,{quantity},O{number + 1}" for number in range(1500))
        with CaptureQueriesContext(connection) as queries:
            notes_of(orders=f"order,product,quantity,parent order / {rows} / O1500,A,1,")
        assert len(queries) < 150
    assert "(1,492 more)" in error_of(orders="order,parent order / O1500,O0")


def test_the_browser_goes_on_to_the_guided_start_while_there_are_stand_ins(admin_client):
    page = Page(admin_client, export=SHEET)
    assert "1 order with 2 operations." in page.response.text
    assert "2 stand-in machines" in page.response.text
    assert "Imported. 1 order with 2 operations." in page.save()
    assert page.response.redirect_chain[0][0] == "/start/"


def test_after_any_other_import_one_button_starts_a_run(admin_client):
    page = Page(admin_client, export=SHEET, machines="machine,group / Saw 1,Saw / Mill 1,Mill")
    page.save()
    form = {each.name: each.value() for each in page.response.context["run_fields"] if each.value() is not None}
    assert admin_client.post("/plans/new/", form).url == Run.objects.get().get_absolute_url()


def test_the_command_says_what_it_made_and_what_is_left_to_say():
    printed = by_command(export=SHEET)
    assert "2 new groups: Saw, Mill." in printed
    assert "Give their hours and machines" in printed


def test_one_sheet_can_replace_a_plant():
    notes_of(export=f"{PARTS} / P,A,1,10,Saw,1,W / W,C,1,10,Bench,1,", routings="product,step,group / D,10,Drill")
    notes_of(Options(replace=True), export=SHEET)
    assert steps() == [("X", 10, "Saw"), ("X", 20, "Mill")]
    assert [machine.name for machine in Machine.objects.all()] == ["Mill", "Saw"]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_machine_shop_imports_without_a_question(reference_data, order):
    paths = sorted((reference_data / "plants" / "machine-shop").iterdir())
    outcome = import_files([(paths[at].name, paths[at].read_bytes()) for at in order], Options())
    assert (outcome.errors, outcome.notes, outcome.doubts) == ([], [], set())
    assert (Machine.objects.count(), Machine.objects.filter(is_stand_in=True).count()) == (13, 0)
    order = Order.objects.get(name="WO-5007")
    assert (order.product.description, clock(order.release)) == ("Base plate", "Tue 00:00")


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 0, 1), (2, 1, 0)])
def test_the_machine_shop_imports_one_file_at_a_time(reference_data, order):
    paths = sorted((reference_data / "plants" / "machine-shop").iterdir())
    for at in order:
        assert import_files([(paths[at].name, paths[at].read_bytes())], Options()).errors == []
    assert Machine.objects.count() == Machine.objects.filter(is_stand_in=False, calendar__name="Days").count() == 13


@pytest.mark.parametrize("name", ["orders", "export"])
@pytest.mark.parametrize(("x", "y"), [("X", "Y"), ("", "")])
def test_an_orders_heading_row_gives_its_cells_to_its_steps(name, x, y):
    rows = f"X,A,10,,,,2027-03-26, / {x},,,0,Saw,6,,Cut / {x},,,20,Mill,3,, / Y,B,5,,,,,Big / {y},,,10,Saw,1,,"
    notes = notes_of(**{name: f"{HEADER},Due,Op Description / {rows}"})
    assert steps() == [("X", 0, "Saw"), ("X", 20, "Mill"), ("Y", 10, "Saw")]
    orders = [(each.product.name, each.quantity, bool(each.due)) for each in Order.objects.order_by("name")]
    assert orders == [("A", 10, True), ("B", 5, False)]
    assert 'ignored "Op Description" in the heading of an order, in row 5' in notes


def test_a_heading_row_is_refused_if_it_has_no_steps_or_contradicts_them():
    assert "Order Y has no row with a step" in error_of(export=f"{SHEET} / Y,A,5,,,")
    assert '"10" here, but "9" in row 2' in error_of(export=f"{HEADER} / X,A,9,,, / X,A,10,10,Saw,6")
    assert len(try_import(export=f"{SHEET} / X,A,10,,,6").errors) == 2  # a time belongs to a step


def test_machines_without_their_shifts_are_told_to_come_together():
    error = error_of(machines="machine,group,calendar / M,G,Days")
    assert 'There is no calendar "Days". Upload this file together with the table shifts' in error
