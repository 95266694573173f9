"""A plant in which P and Q are made of the bought X, and S can be made too. A unit takes a minute."""

from mes.materials.outlook import Outlook
from mes.orders.models import Order
from tests.helpers.plants import load, on, try_import

SUNDAY = "2027-03-21 12:00"
SHOP = {
    "machines": "machine,group / M,G / N,G",
    "products": "product,pallet size / P,100 / Q,100 / S,10",
    "rates": " / ".join(["machine,product,minutes per unit", *(f"{m},{p},1" for m in "MN" for p in "PQS")]),
    "product_routes": "product,route / P,R / Q,R / S,R",
    "orders": "order,product,quantity,due / B,P,60,2027-03-26 / A,P,60,2027-03-23",
    "bill_of_materials": "product,component,quantity / P,X,1",
    "stock": "product,quantity / X,100",
}
WEDNESDAYS_RECEIPT = "product,quantity,date,reference / X,50,2027-03-24,PO-1"


def load_shop(**tables):
    """Imports the shop on Sunday. A table given as None is left out."""
    with on(SUNDAY):
        load(**{name: text for name, text in (SHOP | tables).items() if text is not None})


def enter(time, **tables):
    """Imports tables at a time in March 2027, such as "22 08:00", and returns the outcome."""
    with on(f"2027-03-{time}"):
        outcome = try_import(**tables)
    assert list(map(str, outcome.errors)) == []
    return outcome


def allocation(time="22 06:00"):
    """Returns what each order gets of each component, by source, and what it is short of."""
    with on(f"2027-03-{time}"):
        needs = [need for own in Outlook().needs.values() for need in own]
    found = {}
    for need in needs:
        shares = found[f"{need.order} {need.component}"] = {"short": need.short} if need.short else {}
        for quantity, source in need.shares:
            name = "on hand" if source is None else source.name if isinstance(source, Order) else source.reference
            shares[name] = shares.get(name, 0) + quantity
    return found


def set_status(name, status):
    Order.objects.filter(name=name).update(status=status)
