"""The machines that an import makes for groups that have none."""

from mes.plant.models import Machine
from tests.helpers.floor import report, steps
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import MONDAY, load, on, plan, try_import

SHEET = "Job,Part,Qty,Op No,Work Centre,Run Min/Pc / X,A,10,10,Saw,6"
DAYS = "calendar,days,start,end / Days,Mon-Fri,8,16"
REAL = "machine,group / Saw 1,Saw / Saw 2,Saw"


def machines():
    return list(Machine.objects.values_list("name", "is_stand_in", "calendar__name"))


def test_a_stand_in_takes_the_only_calendar_whether_that_comes_first_or_later():
    notes_of(export=SHEET)
    notes_of(shifts=DAYS)
    notes_of(export=SHEET.replace("Saw", "Mill"))
    notes_of(export=SHEET.replace("Saw", "Pack"), shifts=DAYS.replace("Days", "Other"))
    assert machines() == [("Mill", True, "Days"), ("Pack", True, None), ("Saw", True, "Days")]


def test_real_machines_replace_the_stand_in_of_a_released_plan(admin_client):
    with on(MONDAY):
        notes_of(export=SHEET)
        released = plan(MONDAY, "edd", "--release")
        assert try_import(machines=REAL).counts() == ["machines: 2 added, 1 removed"]
        assert admin_client.get(released.get_absolute_url()).status_code == 200
        notes_of(export=SHEET)
        assert machines() == [("Saw 1", False, None), ("Saw 2", False, None)]
        assert steps(plan(MONDAY, "edd"), "X") == [(10, "Saw 1", "Mon 06:00", "Mon 07:00")]


def test_a_stand_in_with_reported_work_is_kept_and_noted_once():
    notes_of(export=SHEET)
    report("X,1,10,Saw,22T06:00,22T07:00,10,0")
    assert "The stand-in for Saw stays" in notes_of(machines=REAL)
    assert notes_of(machines=REAL) == ""
    assert Machine.objects.count() == 3


def test_a_stand_in_that_is_listed_becomes_an_ordinary_machine():
    notes_of(export=SHEET)
    notes_of(machines="machine,group / Saw,Saw / Saw 2,Saw")
    assert machines() == [("Saw", False, None), ("Saw 2", False, None)]


def test_a_step_that_names_a_machine_of_another_group_is_refused():
    assert '"Saw" is a machine of group Cut' in error_of(export=SHEET, machines="machine,group / Saw,Cut")


def test_two_spellings_of_a_work_centre_are_pointed_out():
    assert '"SAW" beside "Saw"' in notes_of(export=f"{SHEET} / X,A,10,20,SAW,6")


def test_a_shared_route_gets_no_stand_in_and_a_routing_does():
    load(machine_groups="group / G / Empty", routes="route,step,group / R,1,G / R,2,Empty")
    assert Machine.objects.count() == 1
    notes_of(routings="product,step,group,fixed minutes / A,1,G, / A,2,Empty,5")
    assert machines()[0] == ("Empty", True, None)
