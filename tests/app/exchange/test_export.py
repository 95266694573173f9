import csv
import io
from zipfile import ZipFile

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.tables import PARTS
from mes.orders.models import Order, Pallet
from mes.orders.pallets import add_make_up_pallets
from mes.plant import models
from mes.plant.public_holidays import add_public_holidays
from tests.helpers.floor import load_three_steps, report
from tests.helpers.plants import MONDAY, at, everything, load, load_sample, on, plan, try_import

AWKWARD = ["=1+1", "<b>x</b>", '3/4" <a href=x>', "'=x", "-5", "007", "1e3", "a;b,c", "_x0041_", "2027-03-22"]


def run(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()))
    return output.getvalue()


def assert_round_trip(path):
    before, pallets = (
        everything(),
        Pallet.objects.order_by("order__name", "number").values_list(
            "order__name", "number", "quantity", "is_make_up", "through_at"
        ),
    )
    pallets_before = list(pallets.all())
    run("export_plant", path)
    assert "added" not in (again := run("import_plant", path))
    assert " changed" not in again
    run("import_plant", path, "--replace")
    assert (everything(), list(pallets.all())) == (before, pallets_before)


@settings(max_examples=settings().max_examples // 10)
@given(
    seed=st.integers(0, 10**6),
    pallets=st.integers(1, 60),
    name=st.sampled_from(["plant.xlsx", "folder", "plant.zip"]),
    customer=st.text(st.characters(categories=["L", "N", "P", "S"], max_codepoint=0x1FF), max_size=20),
    start=st.sampled_from([MONDAY, "2027-10-30 20:00"]),
)
def test_a_generated_plant_comes_back_the_same(tmp_path_factory, seed, pallets, name, customer, start):
    run("generate_plant", "--pallets", pallets, "--seed", seed, "--start", start, "--products", 6, "--replace")
    Order.objects.update(customer=customer)
    assert_round_trip(tmp_path_factory.mktemp("export") / name)


@pytest.mark.parametrize("name", ["plant.xlsx", "folder"])
def test_a_plant_with_a_past_and_awkward_values_comes_back_the_same(tmp_path, name):
    load_three_steps(orders="order,product,quantity / O,A,150 / Done,B,10 / Held,B,20 / Gone,B,5")
    report(
        "O,1,1,Saw,22T06:00,22T07:00,,10",
        "Held,1,1,Saw,22T07:00,22T08:00,,",
        *(
            "Done,1,1,Saw,22T08:00,22T09:00,,",
            "Done,1,2,Booth,22T09:00,22T10:00,,",
            "Done,1,3,Packer,22T10:00,22T11:00,,",
        ),
    )
    add_make_up_pallets(Order.objects.get(name="O"))
    report("O,3,1,Saw,22T09:00,,,")
    tables = {
        "products": "product,pallet size,family / A,40,B / B,10,A",
        "orders": "order,planning status,due / Held,held,2027-10-31T02:30+01:00 / Gone,cancelled,2027-03-23 00:00",
        "changeovers": "machine,from,to,minutes,between / Saw,A,B,1, / Saw,A,B,123456789.123456789,families",
        "calendars": "calendar / Never",
        "families": "family / Unused",
        "downtime": "machine,start,end,reason / Laser,2027-03-20,2027-03-21,Jam / Laser,2027-03-22 08:00,,Jam",
    }
    assert try_import(**tables).errors == []
    assert_round_trip(tmp_path / name)
    assert dict(Order.objects.values_list("name", "status")) == {
        "O": "open",
        "Done": "closed",
        "Held": "held",
        "Gone": "cancelled",
    }


@pytest.mark.parametrize("name", ["plant.xlsx", "folder"])
def test_case_29_names_stay_text_in_every_file_and_come_back_unchanged(admin_client, tmp_path, name):
    load()
    for text in AWKWARD:
        Order.objects.create(name=text, customer=text, product=models.Product.objects.get(), quantity=1)
    assert_round_trip(tmp_path / name)
    made = plan(MONDAY, "edd")
    for path in (
        "/exchange/export/plant",
        "/exchange/export/tables/orders",
        *(f"/plans/{made.pk}/{each}" for each in ("plan", "orders", "dispatch")),
    ):
        book = openpyxl.load_workbook(io.BytesIO(admin_client.get(f"{path}.xlsx").content))
        cells = [cell for sheet in book for row in sheet for cell in row]
        assert {cell.value for cell in cells if cell.data_type == "s"} >= set(AWKWARD)
        assert "f" not in {cell.data_type for cell in cells}
    rows = list(csv.reader(io.StringIO(admin_client.get(f"/plans/{made.pk}/orders.csv").text)))
    assert len(rows) == 1 + len(AWKWARD)
    assert not any(row[0].startswith(("=", "-")) for row in rows)


def test_a_plans_files_hold_its_times_as_dates_and_its_figures_as_numbers(admin_client, tmp_path):
    load(orders="order,product,quantity,due / O,A,90,2027-03-22 07:00")
    made = plan(MONDAY, "edd", "--out", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["plan", "planned orders", "figures", "machine loads"]
    assert (book["plan"]["J2"].value, book["plan"].freeze_panes) == (at("2027-03-22 07:30").replace(tzinfo=None), "A2")
    assert book["planned orders"]["L2"].value == 0.5
    figures = {row[0]: row[1:3] for row in book["figures"].values}
    assert (figures["Length of the plan"], figures["Orders on time"]) == ((1.5, "hours"), (0, "%"))
    dispatch = admin_client.get(f"/plans/{made.pk}/dispatch.csv?day=2027-03-22").text.splitlines()
    assert dispatch[1].endswith(
        "O,1,A,90,R,1,2027-03-22T06:00:00+01:00,2027-03-22T06:00:00+01:00,2027-03-22T07:30:00+01:00"
    )
    assert admin_client.get(f"/plans/{made.pk}/plan.pdf").status_code == 404


def test_the_packed_csv_files_are_the_formats_tables(admin_client):
    load_sample()
    names = ZipFile(io.BytesIO(admin_client.get("/exchange/export/plant.zip").content)).namelist()
    assert (len(names), names[0], names[-1]) == (12, "technology_steps.csv", "reports.csv")


def test_an_export_empties_the_file_of_a_table_that_has_become_empty_and_refuses_a_wrong_ending(tmp_path):
    load(calendars="calendar / Never")
    run("export_plant", tmp_path)
    models.Calendar.objects.all().delete()
    run("export_plant", tmp_path)
    assert (tmp_path / "calendars.csv").read_text().split() == ["calendar"]
    with pytest.raises(CommandError, match="must be a workbook"):
        run("export_plant", tmp_path / "plant.xls")


def test_the_templates_have_a_note_on_every_column_and_their_examples_can_be_planned(admin_client):
    files = [(f"{part}.xlsx", admin_client.get(f"/exchange/export/templates/{part}.xlsx").content) for part in PARTS]
    for sheet in (sheet for _, content in files for sheet in openpyxl.load_workbook(io.BytesIO(content))):
        assert sheet.max_row == 2
        assert all(cell.comment.text.startswith(("Required", "Optional")) for cell in sheet[1])
    found = import_files(files, Options())
    assert (found.errors, found.notes) == ([], [])
    planned = plan(MONDAY, "edd").operations.values_list("order__name", flat=True)
    assert sorted(planned) == ["PO-1001"] * 2 + ["PO-1002"] * 3


def test_public_holidays_close_a_calendar_once(admin_client):
    load(shifts="calendar,days,start,end / C,Mon-Fri,6,14")
    calendar = models.Calendar.objects.get()
    form = {"name": "C", "holidays": "DE-BY"}
    form |= {f"{rows}-{count}_FORMS": 0 for rows in ("shifts", "closures") for count in ("TOTAL", "INITIAL")}
    with on(MONDAY):
        admin_client.post(calendar.admin_url(), form)
    assert calendar.closures.get(start=at("2027-01-06"), end=at("2027-01-07")).reason == "Epiphany"
    assert calendar.closures.last().start.year == 2029
    assert add_public_holidays(calendar, "DE", [2027]) == 0
