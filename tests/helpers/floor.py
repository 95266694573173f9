"""A small plant with three steps, and the ways in which work is reported on it."""

from uuid import uuid4

from mes.floor.models import Report
from mes.orders.models import Pallet
from mes.plant.models import Machine
from tests.helpers.plants import clock, load, on, told, try_import

THREE_STEPS = {
    "machine_groups": "group / Cut / Paint / Pack",
    "machines": "machine,group / Saw,Cut / Laser,Cut / Booth,Paint / Packer,Pack",
    "products": "product,pallet size / A,100 / B,10",
    "rates": "machine,product,minutes per unit,setup minutes / Saw,A,1,20 / Laser,A,3,0 / Booth,A,0.5,10"
    " / Packer,A,0.2,0 / Saw,B,1,20 / Booth,B,1,10 / Packer,B,1,0",
    "routes": "route,step,group / R,1,Cut / R,2,Paint / R,3,Pack",
    "product_routes": "product,route / A,R / B,R",
    "orders": "order,product,quantity / O,A,100",
}
_COLUMNS = "order,pallet,step,machine,start,end,good,scrap"


def load_three_steps(**tables):
    load(**THREE_STEPS | tables)


def try_reports(*rows, columns=_COLUMNS):
    """Imports reports and returns the errors. Times such as 22T06:00 are in March 2027."""
    lines = [
        ",".join(f"2027-03-{cell}" if cell[2:3] == "T" and cell[0].isdigit() else cell for cell in row.split(","))
        for row in rows
    ]
    return list(map(str, try_import(reports=" / ".join([columns, *lines])).errors))


def report(*rows, **options):
    assert try_reports(*rows, **options) == []


def steps(plan, order="O"):
    rows = plan.operations.filter(order__name=order).order_by("pallet", "step")
    return [(each.step, each.machine.name, clock(each.start), clock(each.end)) for each in rows]


class Terminal:
    """Each tap returns what the page then says."""

    def __init__(self, client, machine):
        self.client, self.machine = client, Machine.objects.get(name=machine)
        self.url = f"/terminals/{self.machine.pk}/"

    def tap(self, time, action, **data):
        with on(f"2027-03-{time}"):
            return told(self.client.post(f"{self.url}tap/", {"tap": action, **data}, follow=True))

    def start(self, time, pallet, step, action="start"):
        order, number = pallet.split("/")
        return self.tap(time, action, pallet=Pallet.objects.get(order__name=order, number=number).pk, step=step)

    def finish(self, time, good, scrap=0, action="finish", reason="Handling"):
        row = Report.objects.filter(machine=self.machine).latest("pk").pk
        return self.tap(time, action, row=row, good=good, so_far=good, scrap=scrap, reason=reason)

    def down(self, time, token=None, **more):
        return self.tap(time, "down", reason="Breakdown", token=token or uuid4(), **more)

    def up(self, time):
        return self.tap(time, "up", row=self.machine.downtimes.latest("pk").pk)

    def queue(self):
        return [f"{task.pallet}:{task.step}" for task in self.client.get(self.url).context["queue"]]
