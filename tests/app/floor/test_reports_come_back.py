"""An export's reports import back into an empty plant, whatever has changed since the work was done."""

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.plant.models import Machine, MachineGroup, Product, Route, RouteStep
from tests.helpers.floor import give_steps, load_job_shop, load_three_steps, mark, report
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import at

_CHANGES = {
    "steps complete": lambda: mark("O", "23 06:00", done=[10, 20, 30, 40]),
    "first steps dropped": lambda: mark("O", "23 06:00", gone=[10, 20]),
    "middle step dropped": lambda: mark("O", "23 06:00", gone=[20]),
    "running step dropped": lambda: mark("O", "23 06:00", gone=[30]),
    "step inserted": lambda: give_steps("O", {5: "Cut", 15: "Cut"}),
    "group changed": lambda: RouteStep.objects.filter(number=20).update(group=MachineGroup.objects.get(name="Cut")),
    "wait added": lambda: RouteStep.objects.filter(number=30).update(min_wait_minutes=600),
    "part added": lambda: Order.objects.filter(name="P").update(parent=Order.objects.get(name="O")),
    "earliest start moved": lambda: Order.objects.update(release=at("2027-04-01")),
    "kind changed": lambda: Machine.objects.update(kind="single"),
}


def _floor():
    columns = ("order__name", "pallet", "step", "machine__name", "start", "end", "good", "scrap")
    pallets = Pallet.objects.values_list("order__name", "order__status", "is_started", "scrap")
    return set(Report.objects.standing().values_list(*columns)), set(pallets)


@pytest.mark.parametrize("change", _CHANGES)
def test_an_export_imports_back(change, admin_client):
    load_job_shop(orders="order,product,quantity / O,A,10 / P,A,10")
    Machine.objects.filter(name="Saw").update(kind="unlimited")
    for name in "OP":
        give_steps(name, {10: "Cut", 20: "Paint", 30: "Pack", 40: "Cut"})
    report("O,1,10,Saw,22T06:00,22T07:00,9,1", "P,1,10,Saw,22T06:30,,,")
    report("O,1,20,Booth,22T07:00,22T08:00,,", "O,1,30,Packer,22T08:00,,,")
    _CHANGES[change]()
    assert ("shared its machine" in _import_back(admin_client)) == (change == "kind changed")


def _import_back(client):
    before, export = _floor(), client.get("/exchange/export/plant.xlsx").content
    outcome = import_files([("plant.xlsx", export)], Options(replace=True))
    assert (list(map(str, outcome.errors)), _floor()) == ([], before)
    return " ".join(outcome.notes)


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_order_stays_closed_although_its_route_has_since_gained_a_step(is_shared, admin_client):
    if is_shared:
        load_three_steps()
    else:
        load_job_shop()
        give_steps(Product.objects.get(), {1: "Cut", 2: "Paint", 3: "Pack"})
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,1,2,Booth,22T07:00,22T08:00,,", "O,1,3,Packer,22T08:00,22T09:00,,")
    Route.objects.get().steps.create(number=4, group=MachineGroup.objects.get(name="Cut"))
    notes = _import_back(admin_client)
    assert Order.objects.get().status == "closed"
    assert "Kept 1 report after which the route has a step left" in notes


_WHOLE_PLANT = {
    "machines": "machine,group / Saw,Cut / Booth,Paint",
    "order_operations": "order,product,quantity,step,group,min wait minutes / O,A,1,10,Cut, / O,A,1,20,Paint,60"
    " / P,A,1,10,Cut,",
}


def _reports(*rows, more=""):
    return " / ".join([f"order,pallet,step,machine,start,end{more}", *rows]).replace("@", "2027-03-22 ")


@pytest.mark.parametrize(
    ("rows", "orders", "rule"),
    [
        (["O,1,20,Booth,@06:00,"], "", "1 report whose pallet has missed a step"),
        (["O,1,10,Saw,@06:00,@07:00", "O,1,20,Booth,@07:00,"], "", "1 report from before the minimum wait"),
        (["O,1,10,Booth,@06:00,", "P,1,10,Booth,@05:00,@06:00"], "", "2 reports whose step or machine is not in"),
        (["O,1,10,Saw,@06:00,"], "order,release / O,2027-04-01", "1 report from before the order's earliest start"),
        (["O,1,10,Saw,@06:00,"], "order,parent order / P,O", "1 report from before the order's parts"),
    ],
)
def test_a_whole_plant_is_told_which_rules_its_reports_break(rows, orders, rule):
    notes = notes_of(**_WHOLE_PLANT, **{"orders": orders} if orders else {}, reports=_reports(*rows))
    assert (f"Kept {rule}" in notes, notes.count("Kept")) == (True, 1)


def test_work_may_overlap_on_a_single_machine_only_if_a_whole_plant_says_so():
    first, second, column = "O,1,10,Saw,@06:00,@07:00", "P,1,10,Saw,@06:30,@07:30", ",shared its machine"
    assert "Saw is taken by" in error_of(**_WHOLE_PLANT, reports=_reports(first, second))
    shared = _reports(f"{first},", f"{second},yes", more=column)
    assert "Kept 1 report of work that shared" in notes_of(Options(dry_run=True), **_WHOLE_PLANT, reports=shared)
    notes_of(**_WHOLE_PLANT)
    assert "Saw is taken by" in error_of(reports=shared)
