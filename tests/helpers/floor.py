"""A small plant with three steps, and the ways in which work is reported on it."""

from uuid import uuid4

from mes.common.staging import Staging
from mes.floor.models import Report
from mes.floor.own_operations import follow_operations
from mes.orders.models import Order, Pallet
from mes.orders.own_routes import own_route
from mes.orders.staged_pallets import StagedPallets
from mes.plant.models import Machine, MachineGroup
from tests.helpers.plants import at, clock, load, on, told, try_import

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


def load_job_shop(**tables):
    """Imports the machines of `THREE_STEPS` and an order of 10 A, with no rates and no routes."""
    own = {"products": "product,pallet size / A,100", "orders": "order,product,quantity / O,A,10"}
    machines = {name: THREE_STEPS[name] for name in ("machine_groups", "machines")}
    assert list(map(str, try_import(**machines | own | tables).errors)) == []


def give_steps(owner, groups=None, **values):
    """Gives a product a routing, or the order of this name its own operations. `groups` are by step number."""
    route = own_route(Order.objects.get(name=owner) if isinstance(owner, str) else owner)
    for number, group in (groups or {10: "Cut", 20: "Paint", 30: "Pack"}).items():
        route.steps.create(
            number=number, group=MachineGroup.objects.get(name=group), **{"minutes_per_unit": 1} | values
        )
    return route


def mark(name, time, done=(), reopened=(), gone=()):
    """Changes an order's own steps as an import would, and returns the notes on what followed."""
    order, now, staging = Order.objects.get(name=name), at(f"2027-03-{time}"), Staging()
    own = order.own_route.steps
    own.filter(number__in=done).update(is_done=True, done_at=now)
    own.filter(number__in=reopened).update(is_done=False, done_at=None)
    own.filter(number__in=gone).delete()
    notes = follow_operations([order], StagedPallets(staging), now)
    staging.write()
    return notes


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

    def finish(self, time, good, scrap=0, action="finish", reason="Handling", order=None):
        row = Report.objects.filter(machine=self.machine, **{"order__name": order} if order else {}).latest("pk").pk
        return self.tap(time, action, row=row, good=good, so_far=good, scrap=scrap, reason=reason)

    def down(self, time, token=None, **more):
        return self.tap(time, "down", reason="Breakdown", token=token or uuid4(), **more)

    def up(self, time):
        return self.tap(time, "up", row=self.machine.downtimes.latest("pk").pk)

    def scan(self, text):
        """Returns the task that the scan offers, or why there is none."""
        context = self.client.get(self.url, {"scan": text}).context
        return context.get("scan_refusal") or context["scanned"]

    def queue(self):
        return [f"{task.pallet}:{task.step}" for task in self.client.get(self.url).context["queue"]]
