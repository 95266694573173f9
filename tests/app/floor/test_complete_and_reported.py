"""One import calls a running step complete, and reports the work that followed it."""

import pytest

from mes.floor.models import Report
from tests.helpers.floor import Terminal
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import MONDAY, at, on, plan

SHEET = (
    "order,product,quantity,step,group,minutes per unit,min wait minutes,step status"
    " / O,A,10,10,Saw,1,,{} / O,A,10,20,Mill,1,30,open / P,A,10,10,Saw,1,,open"
)
REPORTS = "order,pallet,step,machine,start / "


@pytest.fixture(autouse=True)
def _running(admin_client):
    notes_of(export=SHEET.format("open"))
    plan(MONDAY, "edd", "--release")
    Terminal(admin_client, "Saw").start("22T06:00", "O/1", 10)


@pytest.mark.parametrize(("row", "end"), [("O,1,20,Mill", "07:30"), ("P,1,10,Saw", "08:00")])
def test_the_running_step_ends_in_time_for_the_pallets_or_the_machines_next_work(row, end):
    reports = f"{REPORTS}{row},2027-03-22 08:00"
    with on("2027-03-22 09:00"):
        assert "not finished" in error_of(export=SHEET.format("open"), reports=reports)
        notes = notes_of(export=SHEET.format("complete"), reports=reports)
    ended = Report.objects.get(order__name="O", step=10)
    assert (ended.end, ended.good, Report.objects.going_on().count()) == (at(f"2027-03-22 {end}"), 10, 1)
    assert "Ended 1 report of running work whose step is complete" in notes


def test_the_next_step_cannot_start_before_the_running_one_did():
    error = error_of(export=SHEET.format("complete"), reports=f"{REPORTS}O,1,20,Mill,2027-03-22 05:00")
    assert ("cannot start before" in error, Report.objects.get().end) == (True, None)
