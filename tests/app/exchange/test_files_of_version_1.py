"""A file whose extra columns and sheets the first version ignored still imports, and gives the same plan."""

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Closure, Machine, Product, Route, RouteStep
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import MONDAY, files, plan, times, workbook

PLANT = {
    "machine_groups": "group / G",
    "machines": "machine,group / M,G",
    "products": "product,pallet size / A,100",
    "rates": "machine,product,minutes per unit / M,A,1",
    "routes": "route,step,group / R,1,G",
    "product_routes": "product,route / A,R",
    "orders": "order,product,quantity,due / X,A,60,2027-03-23 / Y,A,30,2027-03-24",
}
PLAN = [("Mon 06:00", "Mon 07:00"), ("Mon 07:00", "Mon 07:30")]
LONG = "x" * 2500
COLUMNS = [
    ("machines", "Kind", "CNC"),
    ("machines", "Kind of machine", "CNC"),
    ("machines", "Kind", "Oven"),
    ("machines", "Kind,Capacity", "Oven,8 h"),
    ("machines", "Type,Capacity", "batch,100"),
    ("machines", "Art", "Standard"),
    ("machines", "Capacity", "100%"),
    ("machines", "Capacity,Capacity (kg),Batch size", "0,-4,1.200"),
    ("machines", "Capacty", "8"),
    ("routes", "Unbroken", "mostly"),
    ("routes", "No pause,Broken", "yes,no"),
    ("routes", "Setup,Time,Setting", "30,5,red"),
    ("routes", "setup minutes,minutes per unit,units per hour,fixed minutes", "30,5,7,soon"),
    ("routes", "Description,Op Description", "#N/A,Cut"),
    ("products", "Description,Unit", f"{LONG},{LONG}"),
    ("products", "Description,UOM", "#REF!,#N/A"),
    ("products", "Lead days", "on request"),
    ("products", "Lead days", "-1"),
    ("products", "Lead days", "99999"),
    ("products", "Lead time days,Lead time in days", "1,2"),
    ("products", "Lead day", "3"),
    ("orders", "Parent", "Y"),
    ("orders", "Parent No,Parent item", "ASM-1,ASM-2"),
    ("orders", "Parent order qty", "5"),
    ("orders", "Parent WO,Parent Job", "Gone,Gone"),
    ("orders", "Note", LONG),
    ("orders", "Accepted shortfall %", "a few"),
    ("orders", "Op No,Work Centre,Setup Hours,Run Min/Pc", "10,Saw,1,9"),
]
SHEETS = [
    ("Stock", "Location,Value / Yard,12"),
    ("Stock", "Product,Location / A,Yard"),
    ("Inventory", "Item,Shelf / A,3"),
    ("BOM", "Parent,Child / A,B"),
    ("Bill of materials", "Level,Text / 1,Frame"),
    ("Receipts", "Shop,Amount / Cafe,4"),
    ("Purchase orders", "Item,Due / A,soon"),
    ("Routing", "Part,Op,Text / A,10,Cut"),
    ("Routings", "route,step,group / R,1,Old"),
    ("Tools", "Name,Qty / Hammer,2 pcs / Hammer,1"),
    ("Tools", "Tool,Location / Hammer,Shelf"),
    ("Crews", "Crew,Leader / Red,Foreman"),
    ("Staff", "Team,Headcount,Shift / Red,4,Nights"),
    ("Needs", "Resource,Amount / Power,40"),
    ("Requirements", "Machine,Tool / M,Spanner"),
    ("Absences", "Employee,From,To / 71,2027-03-22,2027-03-23"),
    ("Order operations", "Who,What / Ann,Checks"),
    ("Operations", "Job,Part,Qty,Op No,Work Centre,Run Min/Pc / X,A,60,10,Saw,6 / X,A,60,20,Mill,3"),
]


def with_columns(table, headers, cells):
    first, *rows = PLANT[table].split(" / ")
    return PLANT | {table: " / ".join([f"{first},{headers}", *(f"{row},{cells}" for row in rows)])}


def as_workbook(tables):
    sheets = {name: [line.split(",") for line in text.split(" / ")] for name, text in tables.items()}
    return [("plant.xlsx", workbook(**sheets))]


def check_plan(uploads):
    outcome = import_files(uploads, Options())
    assert list(map(str, outcome.errors)) == []
    assert (times(plan(MONDAY, "edd")), Machine.objects.count()) == (PLAN, 1)
    assert Machine.objects.get().is_single
    assert {"crews", "tools", "needs"}.isdisjoint(outcome.tables)
    return " ".join(outcome.notes)


@pytest.mark.parametrize("case", COLUMNS, ids=lambda case: f"{case[0]} {case[1]}")
def test_an_extra_column_changes_no_plan(case):
    check_plan(files(**with_columns(*case)))


@pytest.mark.parametrize(("name", "text"), SHEETS)
def test_an_extra_sheet_is_ignored_with_a_note(name, text):
    assert f'sheet "{name.capitalize()}" was ignored' in check_plan(as_workbook(PLANT | {name: text}))


@pytest.mark.parametrize("cells", ["Fitters,2,Crane", "#N/A,a few,", f"{LONG},0,7"], ids=len)
def test_who_does_a_machines_maintenance_is_ignored(cells):
    closures = f"machine,from,to,Crew,People,Tool / M,2027-03-25,2027-03-25,{cells}"
    closures += " / M,2027-03-25,2027-03-25,Electricians,,"
    assert 'ignored "People" in row 2' in check_plan(files(**PLANT, closures=closures))
    assert Closure.objects.values_list("machine__name", "people").get() == ("M", None)


def test_a_workbook_of_products_may_call_its_sheet_tools():
    products = workbook(tools=[["Name", "Pallet size", "Qty"], ["Hammer", 10, 3]])
    assert list(import_files([("products.xlsx", products)], Options()).tables) == ["products"]


@pytest.mark.parametrize("name", ["routing", "routings"])
def test_routes_may_be_called_routings(name):
    tables = {name if table == "routes" else table: text for table, text in PLANT.items()}
    assert "was read as the table routes" in check_plan(files(**tables))


def test_the_notes_say_what_was_left_out():
    assert 'ignored the column "Kind"' in notes_of(**with_columns("machines", "Kind", "CNC"))
    notes = notes_of(products="product,lead days / A,soon / B,3", stock="product,bin / A,4")
    assert 'ignored the cell of "lead days" in row 2. "soon"' in notes
    assert 'stock.csv was ignored: as the table stock, it would need the column "quantity".' in notes
    assert dict(Product.objects.values_list("name", "lead_days")) == {"A": None, "B": 3}


def test_a_mistake_in_what_is_clearly_meant_for_flowline_is_still_refused():
    notes_of(**PLANT)
    assert '"unlimted" is not one of' in error_of(machines="machine,group,kind / M,G,single / N,G,unlimted")
    assert "quantity" in error_of(stock="product,bin / A,4")


def test_another_systems_parent_may_be_the_order_itself():
    notes_of(**with_columns("orders", "Parent Job", "Y"))
    assert dict(Order.objects.values_list("name", "parent__name")) == {"X": "Y", "Y": None}


def test_a_step_that_gets_another_group_loses_its_description():
    notes_of(**with_columns("routes", "Description", "Cut"))
    notes_of(machine_groups="group / H", routes="route,step,group / R,1,H")
    assert RouteStep.objects.get().description == ""


def test_orders_with_one_operation_each_are_operations_where_they_cannot_be_a_list_of_orders():
    header = "Job,Part,Qty,Op No,Work Centre,Run Min/Pc"
    for step in (10, 20):  # first the plant has no product, and then the order has its own operations
        notes_of(orders=f"{header} / X,A,10,{step},Saw,6")
        assert [each.number for each in Route.objects.get(order__name="X").steps.all()] == [step]
