"""Starts and ends loads in the machine called Oven. Times such as "22 08:00" are in March 2027."""

from mes.floor.load_taps import Member, begin_load, end_load
from mes.orders.models import Order
from mes.planning.floor_link import recorder
from mes.plant.models import Machine
from tests.helpers.plants import on, try_import

OVENS = {
    "machines": "machine,group,kind,capacity / Oven,Ovens,batch,100 / Bench,Benches,,",
    "routings": (
        "product,step,group,setup minutes,fixed minutes,setting / Lid,10,Ovens,30,240,anneal / Lid,20,Benches,,10,"
        " / Cup,10,Ovens,30,240,anneal / Pin,10,Ovens,30,240,harden / Peg,10,Ovens,30,240,"
    ),
    "orders": "order,product,quantity / A,Lid,40 / B,Cup,50 / C,Lid,30 / H,Pin,10 / P,Peg,10",
}
"""Every order begins in the oven. A, B and C share a setting, and any two of them fit."""


def import_ovens(**tables):
    assert list(map(str, try_import(**OVENS | tables).errors)) == []


def oven():
    return Machine.objects.get(name="Oven")


def members(*orders, step=10):
    return [Member(Order.objects.get(name=name), 1, step) for name in orders]


def start_load_at(time, *orders, step=10):
    """Starts a load of these orders' first pallets, and returns its reports."""
    with on(f"2027-03-{time}"):
        return begin_load(recorder(), oven(), members(*orders, step=step))


def end_load_at(time):
    with on(f"2027-03-{time}"):
        return end_load(recorder(), oven())


def in_the_oven():
    return sorted(oven().reports.going_on().values_list("order__name", flat=True))
