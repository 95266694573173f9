"""Small plants for tests. They go in through the importer and come out through a run, as a planner's would."""

import io
from datetime import datetime
from pathlib import Path

import time_machine
from django.core.management import call_command
from django.utils import timezone

from mes.common.wording import plant_time
from mes.exchange.exporting import plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.planning.models import Plan
from tests.helpers.spreadsheets import as_xlsx

SAMPLE = Path(__file__).parents[2] / "docs" / "sample-plant"
LINE = {
    "lines": "line,load seconds,unload seconds,output position / L,3,3,12",
    "tanks": "tank,line,position / Acid,L,4 / Zinc,L,8",
    "recipes": "recipe,step,tank,min seconds,max seconds / R,1,Acid,20,40 / R,2,Zinc,50,",
    "loads": "load,recipe / x,R / y,R",
}
MONDAY = "2027-03-22 06:00"

ONE_MACHINE = {
    "machine_groups": "group / G",
    "machines": "machine,group / M,G",
    "products": "product,pallet size / A,10000",
    "rates": "machine,product,minutes per unit / M,A,1",
    "routes": "route,step,group / R,1,G",
    "product_routes": "product,route / A,R",
}
"""A unit takes a minute."""


def files(**tables):
    """Makes a CSV file of each table, which is given as text with " / " between its lines."""
    return [(f"{name}.csv", text.replace(" / ", "\n").encode()) for name, text in tables.items()]


def try_import(options=None, **tables):
    return import_files(files(**tables), options or Options())


def load(**tables):
    """Imports `ONE_MACHINE`, with these tables added or replacing its own."""
    assert list(map(str, try_import(**ONE_MACHINE | tables).errors)) == []


def load_sample():
    call_command("import_plant", SAMPLE, stdout=io.StringIO())


def rename(model, old, new):
    row = model.objects.get(name=old)
    row.name = new
    row.save()


def workbook(**sheets):
    return as_xlsx({name.replace("_", " ").capitalize(): rows for name, rows in sheets.items()})


def everything():
    """All tables, as an export has them."""
    return {listing.title: listing.rows for listing in plant_listings()}


def plan(start=MONDAY, method="auto", *more):
    call_command("plan", "--start", start, "--method", method, "--time-limit", "0.2", *more, stdout=io.StringIO())
    return Plan.objects.first()


def on(text):
    """Freezes the clock at this plant time, as a context manager."""
    return time_machine.travel(at(text).timestamp(), tick=False)


def at(text):
    return timezone.make_aware(datetime.fromisoformat(text))


def clock(time):
    return f"{plant_time(time):%a %H:%M}"


def times(plan, **filters):
    return [(clock(each.start), clock(each.end)) for each in plan.operations.filter(**filters).order_by("start")]


def told(response):
    """Returns the messages on the page that a form led to."""
    return " ".join(map(str, response.context["messages"]))


TWO_STEPS = {
    "machine_groups": "group / Cut / Pack",
    "machines": "machine,group / Saw,Cut / Laser,Cut / Packer,Pack",
    "products": "product,pallet size / A,60 / B,60",
    "rates": "machine,product,minutes per unit / Saw,A,1 / Saw,B,1 / Laser,A,20 / Packer,A,0.5 / Packer,B,0.5",
    "routes": "route,step,group / R,1,Cut / R,2,Pack",
    "product_routes": "product,route / A,R / B,R",
    "orders": "order,product,quantity,due / X,A,120,2027-03-22 09:00 / Y,B,120,2027-03-22 11:00",
}


FORGE = {
    "machine_groups": "group / Ovens / Presses",
    "shifts": "calendar,days,start,end / days,Mon-Fri,08:00,12:00",
    "machines": "machine,group,calendar / Oven,Ovens, / Press,Presses,days",
    "products": "product,pallet size / A,60 / B,60",
    "rates": "machine,product,minutes per unit,setup minutes / Oven,A,1, / Oven,B,1, / Press,A,1,30 / Press,B,1,30",
    "routes": "route,step,group,max wait minutes / R,1,Ovens, / R,2,Presses,10",
    "product_routes": "product,route / A,R / B,R",
}
CLASHING = "order,product,quantity,deadline / X,A,120,2027-03-22 11:00 / Y,B,60,2027-03-22 11:00 / Z,A,60,2027-03-26"
