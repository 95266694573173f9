"""Closures of crews and tools."""

import pytest

from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.plant.models import Closure
from tests.helpers.api import Caller
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import MONDAY, load, on

HEADER = "crew,from,to,people,reason"
TUESDAY = "Ops,2027-03-23,2027-03-23"


@pytest.fixture(autouse=True)
def shop():
    with on(MONDAY):
        load(crews="crew,people / Ops,5", tools="tool,count / Mould,2")
        yield


def away():
    return sorted(Closure.objects.values_list("people", "reason"), key=str)


def test_an_absence_counts_once_and_different_peoples_add_up():
    sheet = f"{HEADER} / {TUESDAY},1,ill / {TUESDAY},1,ill / {TUESDAY},1,holiday"
    for _ in range(2):
        assert "listed twice counts once, in row 3" in notes_of(closures=sheet)
        assert away() == [(1, "holiday"), (1, "ill")]
    for _ in range(2):
        notes_of(closures=f"{HEADER},Badge / {TUESDAY},1,ill,71 / {TUESDAY},1,ill,72")
        assert away() == [(1, "holiday"), (2, "ill")]


def test_a_reason_that_is_given_later_or_left_out_adds_no_absence():
    notes_of(closures=f"{HEADER} / {TUESDAY},1,")
    notes_of(closures=f"{HEADER} / {TUESDAY},1,ill")
    Caller().post("closures", [{"crew": "Ops", "from": "2027-03-23", "to": "2027-03-23", "people": 2}])
    assert away() == [(2, "ill")]


def test_case_57_a_moved_absence_is_pointed_out_and_can_be_removed():
    notes_of(closures=f"{HEADER},tool / {TUESDAY},1,course, / ,2027-03-23,2027-03-23,,service,Mould")
    moved = f"{HEADER} / Ops,2027-03-24,2027-03-24,1,course"
    assert "lack 1 coming closure: 1 of Ops from Tue 23 Mar" in notes_of(closures=moved)
    notes_of(Options(all_closures=True), closures=moved)
    assert away() == [(1, "course"), (None, "service")]


@pytest.mark.parametrize("replace", [False, True])
def test_equal_absences_from_the_console_come_back_from_an_export(replace):
    notes_of(closures=f"{HEADER} / {TUESDAY},1,ill")
    Closure.objects.create(**Closure.objects.values("crew_id", "start", "end", "people", "reason").get())
    assert import_files([("plant.xlsx", as_workbook(plant_listings()))], Options(replace=replace)).errors == []
    assert away() == [(2, "ill")]


def test_a_sheet_of_absences_is_read_as_closures():
    notes_of(Abwesenheiten="Mannschaft;von;bis;Anzahl / Ops;23.03.2027;24.03.2027;2")
    assert away() == [(2, "")]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (f"{HEADER} / {TUESDAY},two,", '"two" is not a number'),
        (f"{HEADER} / {TUESDAY},0,", 'column "people"'),
        (f"{HEADER},machine / {TUESDAY},1,,M", "exactly one of a calendar, a machine, a crew and a tool"),
        ("crew,from,to / Opps,2027-03-23,2027-03-23", 'Did you mean "Ops"'),
        ("machine,from,to,reason / M,2027-03-23,2027-03-23,a / M,2027-03-23,2027-03-23,b", "machine and from and to"),
    ],
)
def test_an_unclear_absence_is_refused(sheet, message):
    assert message in error_of(closures=sheet)
