"""Two plants whose plans are plain to work out by hand."""

from tests.helpers.loads import import_ovens
from tests.helpers.plants import plan, try_import
from tests.helpers.workshop import MORNING

OVEN_ORDERS = (
    "order,product,quantity,due / A,Lid,40,2027-03-22 10:00 / B,Cup,50,2027-03-23 12:00 / H,Pin,10,2027-03-24 12:00"
)
"""With `OVENS`: A and B share load 1 from 08:30 to 12:30, which is too late for A. H is load 2, from 13:00."""

PRESS_SHOP = {
    "shifts": "calendar,days,start,end / Split,Mon,09:00,10:00 / Split,Mon,11:00,17:00 / Early,Mon,08:00,08:30",
    "machines": "machine,group / Press,Presses",
    "routings": "product,step,group,setup minutes,minutes per unit / Lid,10,Presses,30,1",
    "orders": "order,product,quantity,due / A,Lid,120,2027-03-23 / B,Lid,60,2027-03-24",
    "crews": "crew,people,calendar,skills / Operators,1,Split,pressing / Setters,2,Early,",
    "tools": "tool,count / Mould,2",
    "needs": "group,resource,during / Presses,Operators,processing / Presses,Setters,setup / Presses,Mould,",
}
"""The setup is from 08:00 to 08:30. A runs from 09:00 to 12:00, with a pause from 10:00 to 11:00. B follows."""


def oven_plan(*options, **tables):
    import_ovens(**{"orders": OVEN_ORDERS} | tables)
    return plan(MORNING, "edd", *options)


def press_plan(**tables):
    assert list(map(str, try_import(**PRESS_SHOP | tables).errors)) == []
    return plan(MORNING, "edd")
