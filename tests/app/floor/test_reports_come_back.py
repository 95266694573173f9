"""An export's reports import back into an empty plant, whatever has changed since the work was done."""

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.plant.models import Machine, MachineGroup, RouteStep
from tests.helpers.floor import give_steps, load_job_shop, mark, report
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
    before, export = _floor(), admin_client.get("/exchange/export/plant.xlsx").content
    assert list(map(str, import_files([("plant.xlsx", export)], Options(replace=True)).errors)) == []
    assert _floor() == before
