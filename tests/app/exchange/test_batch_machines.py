"""Importing batch machines and unbroken steps."""

import pytest

from mes.floor.models import Report
from mes.plant.models import Machine, RouteStep
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import load, on, try_import

HEADER = "machine,group,kind,capacity"
SHEET = "Job,Part,Qty,Op No,Work Centre,Run Min/Pc / X,A,10,10,Saw,6"


def kinds():
    return list(Machine.objects.values_list("kind", "capacity"))


@pytest.mark.parametrize("kind", ["batch", "Oven", "Ofen", "kemence"])
def test_only_a_batch_machine_takes_a_capacity(kind):
    notes = notes_of(machines=f"{HEADER} / A,G,{kind},12.5 / B,G,,8 h / C,G,,5")
    assert 'ignored "capacity" in row 3' in notes
    assert kinds() == [("batch", 12.5), ("single", None), ("single", None)]


def test_a_batch_machine_keeps_its_capacity_until_it_changes_its_kind():
    notes_of(machines=f"{HEADER} / A,G,batch,10")
    notes_of(machines="machine,capacity / A,20")
    notes_of(machines="machine,group / A,H")
    assert kinds() == [("batch", 20)]
    notes_of(machines="machine,kind / A,single")
    assert kinds() == [("single", None)]


def test_an_empty_kind_clears_a_batch_machine_only_in_a_sheet_with_capacities():
    assert "Changed the kind" not in notes_of(machines=f"{HEADER} / A,G,batch,10 / B,G,unlimited,")
    notes = notes_of(machines="machine,group,kind / A,G, / B,G,")
    assert kinds() == [("batch", 10), ("single", None)]
    assert "Changed the kind of 1 machine: B (from unlimited to single)." in notes
    assert "A (from batch to single)" in notes_of(machines=f"{HEADER} / A,G,,")
    assert kinds() == [("single", None)] * 2


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("machine,group,kind / A,G,batch", "A batch machine needs a capacity"),
        (f"{HEADER} / A,G,batch,", "A batch machine needs a capacity"),
        (f"{HEADER} / A,G,batch,0", 'column "capacity"'),
        (f"{HEADER} / A,G,batch,8 h", '"8 h" is not a number'),
        (f"{HEADER} / A,G,batch,8 / B,G,singel,", '"singel" is not one of'),
    ],
)
def test_a_batch_machine_without_a_usable_capacity_is_refused(sheet, message):
    assert message in error_of(machines=sheet)


def test_a_new_kind_must_suit_the_work_under_way():
    with on("2027-03-22 09:00"):
        load(machines=f"{HEADER} / M,G,batch,10", orders="order,product,quantity / X,A,5 / Y,A,5")
        running = "order,pallet,step,machine,start / X,1,1,M,2027-03-22 08:00 / Y,1,1,M,2027-03-22 08:00"
        notes_of(reports=running)
        assert "2 pallets are at M now" in error_of(machines="machine,kind / M,single")
        notes_of(reports="order,pallet,step,machine,start,end,good / Y,1,1,M,2027-03-22 08:00,2027-03-22 08:30,5")
        notes_of(machines="machine,kind / M,single")
        assert Report.objects.get(end=None).takes_machine
        notes_of(machines=f"{HEADER} / M,G,batch,10")
        assert not Report.objects.get(end=None).takes_machine


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("J", "N"), ("x", ""), ("sí", "-"), ("igen", "nem")])
def test_unbroken_is_read_as_yes_or_no(yes, no):
    notes_of(routings=f"product,step,group,ohne Unterbrechung / A,10,G,{yes} / A,20,G,{no}")
    assert list(RouteStep.objects.values_list("is_unbroken", flat=True)) == [True, False]


def test_a_sheet_without_the_column_leaves_a_step_unbroken():
    assert "unbroken" not in str(try_import(export=SHEET).changes)
    notes_of(export=SHEET.replace(" / ", ",Unbroken / ") + ",yes")
    notes_of(export=SHEET.replace(",6", ",7"))
    assert RouteStep.objects.values_list("is_unbroken", "minutes_per_unit").get() == (True, 7)
    assert "not one of: yes, no" in error_of(export=SHEET.replace(" / ", ",Unbroken / ") + ",maybe")


def test_a_step_that_is_new_to_a_group_is_unbroken_if_all_its_steps_are():
    header = "order,product,quantity,step,group"
    notes_of(export=f"{header},unbroken / X,A,1,10,Saw,no / X,A,1,20,Oven,yes / W,A,1,10,Saw,yes")
    renumbered = "X,A,1,10,Oven / X,A,1,20,Saw"
    assert "in 1 group: Oven" in notes_of(export=f"{header} / {renumbered} / Y,A,1,10,Saw / Y,A,1,20,Oven")
    unbroken = RouteStep.objects.filter(is_unbroken=True).values_list("route__order__name", "number")
    assert sorted(unbroken) == [("W", 10), ("X", 10), ("Y", 20)]
