import io

import pytest
from django.core.management import CommandError, call_command

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.outcome import Counts
from mes.exchange.tables import PARTS, TABLES
from mes.orders.models import Order, Pallet
from mes.plant import models
from tests.helpers.plants import ONE_MACHINE, SAMPLE, at, load, load_sample, plan, try_import


def everything():
    return {table.name: list(table.model.objects.order_by("pk").values()) for table in TABLES}


def test_the_sample_fills_every_plant_table_and_a_second_import_changes_nothing():
    load_sample()
    before = everything()
    assert all(before[table.name] for table in PARTS["plant"])
    report = import_files([(path.name, path.read_bytes()) for path in SAMPLE.iterdir()], Options())
    assert report.tables == {
        name: Counts(unchanged=len(rows)) for name, rows in before.items() if name in report.tables
    }
    assert len(report.tables) == 11
    assert everything() == before


def test_one_bad_row_in_a_thousand_saves_nothing_and_is_pinpointed():
    rows = [f"O{number},{'Bracket-71' if number == 812 else 'A'},1" for number in range(2, 1001)]
    tables = {"products": "product,pallet size / A,1 / Bracket-17,1", "orders": " / ".join(["Order,SKU,Qty", *rows])}
    assert list(map(str, try_import(**ONE_MACHINE | tables).errors)) == [
        'orders.csv, row 812, column "SKU": There is no product "Bracket-71". Did you mean "Bracket-17"?'
    ]
    assert not any(everything().values())


@pytest.mark.parametrize(
    ("tables", "error"),
    [
        ({"orders": "order,product,quantity / O,A,0"}, 'row 2, column "quantity": This must be more than zero'),
        ({"orders": "order,product,quantity / O,A,-1"}, "must be zero or more"),
        ({"routes": "route,step,group / R,1.5,G"}, "not a whole number"),
        ({"orders": "order,product,quantity / O,A,many"}, '"many" is not a number'),
        ({"orders": "order,product,quantity / O,A,1000000000000"}, "less than 1,000,000,000"),
        ({"orders": "order,product,quantity / O,A,900000000"}, "90,000 pallets; the limit is 50,000"),
        ({"orders": "order,product,quantity / O,,1"}, 'column "product": This cell is empty'),
        ({"orders": "order,product,quantity / O,A,1 / O,A,1"}, 'row 3, column "order": Row 2 has the same order'),
        ({"orders": "order,product / O,A / P,A"}, 'column "quantity": This column is missing'),
        ({"orders": "product,quantity / A,1"}, 'row 1, column "order": This column is missing'),
        ({"orders": "order,product,quantity,dedline / O,A,1,"}, 'If it is "deadline", call it that'),
        ({"orders": "order,product,quantity,due,Due / O,A,1,,"}, 'two columns for "due"'),
        ({"orders": "O,A,1"}, "No header row was found"),
        ({"orders": "order,product,quantity,due / O,A,1,2027-02-30"}, '"2027-02-30" is not a date'),
        ({"orders": "order,product,quantity,due / O,A,1,#N/A"}, "spreadsheet error #N/A"),
        (
            {"orders": "order,product,quantity,release,deadline / O,A,1,2027-03-02,2027-03-01"},
            "after the earliest start",
        ),
        ({"orders": f"order,product,quantity / {'O' * 101},A,1"}, "at most 100 characters"),
        ({"products": "product,pallet size / A,0"}, "more than zero"),
        ({"machines": "machine,group,calendar / M,G,nights"}, 'no calendar "nights". Upload this file together with'),
        ({"machines": "machine,group,components / M,G,a AND"}, "name is missing"),
        ({"rates": "machine,product,units per hour / M,A,1,5"}, "more cells than the header"),
        ({"rates": "machine,product,units per hour,minutes per unit / M,A,1,1"}, "exactly one of units per hour"),
        ({"rates": "machine,product,units per hour / M,A,1 / M,A,2"}, "Row 2 has the same machine and product"),
        ({"routes": "route,step,group / R,1,G / R,3,G"}, 'row 3, column "step": Route R: step 2 is missing'),
        ({"routes": "route,step,group,min wait minutes / R,1,G,5"}, "step 1 has none"),
        ({"shifts": "calendar,days,start,end / C,Mon,25:00,06:00"}, "not a time of day"),
        ({"shifts": "calendar,days,start,end / C,Weekly,06:00,14:00"}, "does not name days"),
        ({"closures": "from,to / 2027-01-01,2027-01-02"}, "exactly one of a calendar and a machine"),
        ({"closures": "machine,from,to / M,2027-01-03,2027-01-01"}, "must end after it starts"),
        (
            {"products": "product,pallet size,family / A,1,F", "changeovers": "machine,from,to,minutes / M,A,F,1"},
            "two products or two families",
        ),
        (
            {
                "technology_steps": "step / cut / weld",
                "machine_groups": "group,first step,last step / G,cut,weld / H,weld,",
                "routes": "route,step,group / R,1,G / R,2,H",
            },
            'row 3, column "group": Route R: group H starts at weld, but group G has already covered weld',
        ),
        (
            {"technology_steps": "step / cut / weld", "machine_groups": "group,first step,last step / G,weld,cut"},
            "cut comes before weld",
        ),
    ],
)
def test_one_mistake_gives_one_error_that_names_it(tables, error):
    [found] = try_import(**ONE_MACHINE | tables).errors
    assert error in str(found)
    assert not any(everything().values())


def test_errors_in_several_sheets_are_all_reported():
    tables = {"rates": "machine,product,units per hour / M,A,0", "orders": "order,product,quantity / O,B,1 / P,A,x"}
    places = [(error.sheet, error.row) for error in try_import(**ONE_MACHINE | tables).errors]
    assert places == [("rates.csv", 2), ("orders.csv", 2), ("orders.csv", 3)]


def test_absent_columns_keep_their_values_and_empty_cells_clear_them():
    load(orders="order,product,quantity,due,weight,customer / O,A,5,2027-03-23,3,Export")
    assert try_import(orders="order,due,weight / O,2027-04-01 12:00,").tables == {"orders": Counts(changed=1)}
    assert try_import(orders="order,quantity,due / O,5").tables == {"orders": Counts(unchanged=1)}
    order = Order.objects.get()
    assert (order.quantity, order.customer, order.due, order.weight) == (5, "Export", at("2027-04-01 12:00"), 1)


def test_a_rate_given_the_other_way_replaces_the_stored_one():
    load()
    try_import(rates="machine,product,units per hour / M,A,30")
    assert models.Rate.objects.values_list("units_per_hour", "minutes_per_unit").get() == (30, None)


def test_a_route_or_calendar_in_the_file_replaces_its_stored_parts_and_leaves_the_others():
    load(routes="route,step,group / R,1,G / R,2,G / S,1,G", shifts="calendar,days,start,end / C,Mon,6,14 / D,Sat,6,14")
    report = try_import(routes="route,step,group / R,1,G", shifts="calendar,days,start,end / C,Tue,6,14")
    assert report.tables == {"routes": Counts(unchanged=1, removed=1), "shifts": Counts(added=1, removed=1)}
    assert list(models.RouteStep.objects.values_list("route__name", "number")) == [("R", 1), ("S", 1)]
    assert list(map(str, models.Shift.objects.all())) == ["Tue 06:00-14:00", "Sat 06:00-14:00"]


def test_a_stored_wait_does_not_pass_to_another_operation():
    load(machine_groups="group / G / H", routes="route,step,group,min wait minutes / R,1,G, / R,2,H,60")
    [error] = try_import(routes="route,step,group / R,1,G / R,2,G / R,3,H").errors
    assert (error.row, error.column) == (3, "min wait minutes")


def test_reordering_the_technology_steps_may_not_break_a_stored_route():
    load(
        technology_steps="step / cut / weld",
        machine_groups="group,first step / G,cut / H,weld",
        routes="route,step,group / R,1,G / R,2,H",
    )
    [error] = try_import(technology_steps="step / weld / cut").errors
    assert (error.sheet, error.message[:8]) == ("technology_steps.csv", "Route R:")


def test_what_is_ignored_is_named():
    report = try_import(**ONE_MACHINE, orders="order,product,quantity,colour / O,A,1,red", closers="a / b")
    assert report.notes == [
        'orders.csv: ignored the column "colour".',
        'closers.csv was ignored: no table has that name. Did you mean "closures"?',
    ]


def test_replacing_deletes_the_plant_only_if_the_import_succeeds_and_keeps_old_plans_whole(admin_client):
    load_sample()
    before, made = everything(), plan()
    assert "must hold machines" in try_import(Options(replace=True), technology_steps="step / cut").errors[0].message
    assert everything() == before
    assert try_import(Options(replace=True), **ONE_MACHINE).errors == []
    assert (models.Machine.objects.get().name, Pallet.objects.count()) == ("M", 0)
    assert admin_client.get(made.get_absolute_url()).status_code == 200
    assert "B-101" in admin_client.get(f"{made.get_absolute_url()}orders/").text
    assert "Paint booth" in admin_client.get(f"/plans/{made.pk}/plan.csv").text


def test_a_dry_run_reports_and_saves_nothing():
    output = io.StringIO()
    call_command("import_plant", SAMPLE, "--dry-run", stdout=output)
    assert "orders: 7 added" in output.getvalue()
    assert not any(everything().values())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("missing.csv", None, "No such file"),
        ("plant.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("plant.pdf", b"%PDF", "Only workbooks"),
        ("export.csv", b"order\nO", "Name each sheet or CSV file after its table"),
        ("orders.csv", b'order,customer\nO,"Big\nP,Small\n', "quotation mark is left open, in row 2"),
        ("orders.csv", b"order,customer\nO,B\0g", "Line 2 holds a NUL byte"),
        ("orders.csv", b"", "No rows to import"),
    ],
)
def test_the_command_fails_on_a_file_that_it_cannot_use(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(CommandError, match=message):
        call_command("import_plant", tmp_path / name, stdout=io.StringIO())
