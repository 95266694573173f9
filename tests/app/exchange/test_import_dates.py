"""Dates in other languages, at midnight, and where the clocks change."""

from datetime import UTC, datetime, timedelta

import pytest

from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import as_archive, plant_listings
from mes.exchange.importing import import_files, import_sheets
from mes.exchange.options import Options
from mes.exchange.reading.sheets import Sheet
from mes.orders.models import Order
from tests.helpers.api import Caller
from tests.helpers.importing import Page, by_api, by_command, by_drop_folder, error_of, notes_of
from tests.helpers.plants import at, load, on, try_import, workbook

MIDNIGHTS = "order,product,quantity,due / O,A,10,3/22/2027 12:00:00 AM"


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def orders(*cells, header="due"):
    return " / ".join([f"order;product;quantity;{header}", *(f"O{n:02};A;1;{cell}" for n, cell in enumerate(cells))])


def dues():
    return [order.due for order in Order.objects.all()]


def test_months_and_weekdays_are_read_in_other_languages():
    written = {
        "22. März 2027": "2027-03-22",
        "22. Mrz 27": "2027-03-22",
        "Montag, 22. März 2027 um 14:30 Uhr": "2027-03-22 14:30",
        "Mo., 22.03.2027": "2027-03-22",
        "22-abr-27": "2027-04-22",
        "mar, 23 mar 2027": "2027-03-23",
        "mar. 23/03/2027": "2027-03-23",
        "martes, 23 de marzo de 2027": "2027-03-23",
        "1er août 2027": "2027-08-01",
        "22 FEVR. 2027 14h30": "2027-02-22 14:30",
        "2027. március 22., hétfő": "2027-03-22",
        "2027. szept. 5. 14:30": "2027-09-05 14:30",
        "22 października 2027": "2027-10-22",
        "Monday, March 22nd, 2027 at 2:30 p.m.": "2027-03-22 14:30",
        "22 Mar 2027 14.30": "2027-03-22 14:30",
        "22/3/2027 2:30:00 p. m.": "2027-03-22 14:30",
        "22MAR2027": "2027-03-22",
        "22 March 2027 24:00": "2027-03-23",
        "2027-03-22 (Mon)": "2027-03-22",
    }
    with on("2027-01-01"):
        notes_of(orders=orders(*written, header="release"))
    assert dict(zip(written, (each.release for each in Order.objects.all()), strict=True)) == {
        text: at(time) for text, time in written.items()
    }


def test_a_weekday_settles_the_order_of_a_date_and_must_be_right():
    notes_of(orders=orders("Thu 3/4/2027", "5/4/2027"))
    assert dues() == [at("2027-03-05"), at("2027-05-05")]
    notes_of(orders=orders("Mon 3/22/2027"))
    assert dues()[0] == at("2027-03-23")
    assert "22 March 2027 is a Monday" in error_of(orders=orders("Tue 3/22/2027"))
    assert "not a date" in error_of(orders=orders("22 jui 2027"))


def test_a_date_of_zeros_is_empty():
    notes_of(orders=orders(*["2027-03-22"] * 4))
    notes_of(orders=orders("00.00.0000", "0000-00-00 00:00:00", "00000000", "00/00/00"))
    assert dues() == [None] * 4


def test_a_bare_serial_date_counts_from_its_workbooks_epoch():
    rows = [["order", "product", "quantity", "release"], ["O", "A", 1, 45006], ["P", "A", 1, 20270322]]
    assert import_sheets([Sheet("orders", "orders", rows, epoch=datetime(1904, 1, 1).date())], Options()).errors == []
    assert [each.release for each in Order.objects.all()] == [at("2027-03-22")] * 2


def test_24_hours_in_a_workbooks_time_column_end_the_day():
    rows = [["order", "product", "qty", "Due date", "Due time"], ["O", "A", 1, "2027-03-22", timedelta(days=1)]]
    assert import_sheets([Sheet("orders", "orders", rows)], Options()).notes == []
    assert dues() == [at("2027-03-23")]


def test_the_command_says_how_it_read_midnight_and_can_be_told():
    assert "--midnight end" in by_command(orders=MIDNIGHTS)
    assert dues() == [at("2027-03-22")]
    assert "midnight" not in by_command("--midnight", "end", orders=MIDNIGHTS)
    assert dues() == [at("2027-03-23")]
    assert "midnight" not in by_command("--midnight", "start", orders=MIDNIGHTS)
    assert dues() == [at("2027-03-22")]


def test_the_api_says_how_it_read_midnight_and_can_be_told_but_its_rows_are_exact():
    erp = Caller()
    assert "00:00" in by_api(erp, orders=MIDNIGHTS)["notes"][0]
    assert by_api(erp, "midnight=end", orders=MIDNIGHTS)["notes"] == []
    assert erp.post("orders", erp.get("orders")["items"])["notes"] == []
    assert dues() == [at("2027-03-23")]


def test_the_preview_asks_about_midnight_before_it_saves_and_the_drop_folder_follows(admin_client):
    page = Page(admin_client, orders=MIDNIGHTS)
    assert [field.name for field in page.response.context["questions"]] == ["midnight"]
    assert 'name="save"' not in page.response.text
    page.save()
    assert dues() == []
    assert "Mon 22 Mar 2027, the day&#x27;s end" in page.send(midnight="end")
    page.save()
    assert "the end of that day, as a planner chose" in by_drop_folder(orders=MIDNIGHTS.replace("O,", "P,"))
    assert dues() == [at("2027-03-23")] * 2


def test_midnight_is_in_doubt_however_it_is_written_but_not_among_other_times():
    for text in (
        orders("2027-03-22T00:00:00", header="deadline"),
        orders("22.03.2027;00:00:00", header="Due;Due time"),
    ):
        assert try_import(orders=text).doubts == {"midnight"}
    cell = (datetime(2027, 3, 22), "yyyy-mm-dd hh:mm")
    content = workbook(orders=[["order", "product", "quantity", "due"], ["O00", "A", 1, cell]])
    assert import_files([("plant.xlsx", content)], Options()).doubts == {"midnight"}
    assert notes_of(orders=orders("2027-03-22 00:00", "2027-03-22 14:00")) == ""
    assert notes_of(orders=orders("2027-03-22 24:00", "2027-03-22")) == ""
    assert "To include the day" in notes_of(closures="machine,from,to / M,2027-12-24 00:00,2027-12-26 00:00")


@pytest.mark.parametrize(("name", "pack"), [("plant.xlsx", as_workbook), ("plant.zip", as_archive)])
def test_an_export_comes_back_exactly_and_without_a_question(name, pack):
    notes_of(
        orders=orders("2027-11-22;2027-10-31 02:30+02:00", "2027-11-23;2027-10-31 02:30+01:00", header="due;release")
    )
    export = [(name, pack(plant_listings()))]
    outcome = import_files(export, Options())
    assert (outcome.notes, outcome.doubts, outcome.tables["orders"].unchanged) == ([], set(), 2)
    assert import_files(export, Options(midnight="end")).tables["orders"].unchanged == 2


def test_a_time_that_the_clocks_skip_is_read_as_an_hour_later_and_the_import_says_so():
    said = "The clocks skip 02:30 on 28 March 2027, as they go forward by 1 h, so it was read as 03:30."
    error = error_of(orders=orders("2027-03-28 02:30;2027-03-28 03:15", header="release;deadline"))
    assert error.endswith(f'row 2, column "deadline": The deadline must be after the earliest start. {said}')
    assert notes_of(orders=orders("28.3.2027;2:30", header="Due date;Due time")).endswith(f"in row 2. {said}")
    assert dues() == [datetime(2027, 3, 28, 1, 30, tzinfo=UTC)]
    row = {"order": "O", "product": "A", "quantity": 1, "due": "2027-03-28T02:30"}
    assert said in Caller().post("orders", [row])["notes"][0]


def test_a_day_whose_midnight_is_skipped_begins_when_the_clocks_have_changed(settings):
    settings.TIME_ZONE = "America/Santiago"
    notes_of(orders=orders("2027-09-04"))
    assert dues() == [datetime(2027, 9, 5, 4, tzinfo=UTC)]


def test_a_time_that_the_clocks_repeat_is_the_first_and_the_import_says_so():
    assert "Sun 31 Oct 2027 02:30 comes twice" in notes_of(orders=orders("2027-10-31 02:30"))
    assert dues() == [datetime(2027, 10, 31, 0, 30, tzinfo=UTC)]
