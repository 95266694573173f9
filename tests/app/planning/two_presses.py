"""Shops of two presses or one oven, with just the crews, tools and orders that a test gives them."""

from tests.helpers.plants import plan
from tests.helpers.workshop import MORNING, import_workshop

SHIFTS = "calendar,days,start,end / Days,Mon-Fri,08:00,16:00 / Mornings,Mon-Fri,08:00,12:00"
STEPS = "order,product,quantity,release,due,step,group,setup minutes,fixed minutes,setting,unbroken"
SETTER = {
    "crews": "crew,people,calendar / Setters,1,Days",
    "needs": "group,resource,during / P1,Setters,setup / P2,Setters,setup",
}


def step(order, group, minutes, setup="", due="23 16:00", release="", number=10, units=10, setting="", unbroken=""):
    release = release and f"2027-03-{release}"
    return (
        f"{order},{order}-part,{units},{release},2027-03-{due},{number},{group},{setup},{minutes},{setting},{unbroken}"
    )


def planned(*steps, method="edd", **tables):
    """Plans these steps from Monday 08:00, on machines that work 08:00 to 16:00."""
    machines = "machine,group,calendar,kind,capacity / P1,P1,Days,, / P2,P2,Days,, / Oven,Oven,Days,batch,100"
    own = {"shifts": SHIFTS, "machines": machines, "order_operations": " / ".join([STEPS, *steps])}
    import_workshop(**dict.fromkeys(("routings", "orders", "crews", "tools", "needs")) | own | tables)
    return plan(MORNING, method)


def one_setter(**tables):
    """A is set up from 08:00 and ends at 12:00. B waits for the setter, and ends an hour late at 13:00."""
    first, second = step("A", "P1", 180, 60, due="22 11:59"), step("B", "P2", 180, 60, due="22 12:00")
    return planned(first, second, **SETTER | tables)
