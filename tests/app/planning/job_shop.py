"""A job shop whose orders have their own operations. Its machines always work, and the plater is unlimited."""

from decimal import Decimal

from mes.orders.models import Order
from mes.orders.own_routes import own_route
from mes.plant.models import Machine, MachineGroup, Product, RouteStep
from tests.helpers.plants import at, clock, plan, told, try_import

START = "2027-03-22 08:00"


def add_steps(owner, steps):
    """Each step is its number, machine and fixed minutes, and perhaps a description."""
    for number, machine, minutes, *description in steps:
        group = MachineGroup.objects.get_or_create(name=machine)[0]
        Machine.objects.get_or_create(name=machine, group=group, kind="unlimited" if machine == "Plater" else "single")
        RouteStep.objects.create(
            route=own_route(owner),
            number=number,
            group=group,
            fixed_minutes=Decimal(minutes),
            description="".join(description),
        )


def add_product(name, *steps, **fields):
    product = Product.objects.get_or_create(name=name, defaults=fields)[0]
    add_steps(product, steps)
    return product


def add_order(name, *steps, product=None, quantity=1, parent=None, **times):
    """Times are such as "22 11:00", in March 2027."""
    order = Order.objects.create(
        name=name,
        product=add_product(product or f"{name} item"),
        quantity=quantity,
        parent=parent and Order.objects.get(name=parent),
        **{field: at(f"2027-03-{time}") for field, time in times.items()},
    )
    add_steps(order, steps)
    return order


def add_assembly(**times):
    """Parts of 2 h and 3 h, and their parent of 1 h."""
    add_order("Pump", (10, "Bench", 60, "Assemble"), **times)
    add_order("Shaft", (10, "Saw", 30, "Saw bar"), (20, "Lathe", 90, "Turn"), parent="Pump")
    add_order("Housing", (10, "Mill", 180), parent="Pump")


def supply(**tables):
    assert list(map(str, try_import(**tables).errors)) == []


def change(row, **fields):
    for name, value in fields.items():
        setattr(row, name, value)
    row.save()


def step_of(order, number):
    return RouteStep.objects.get(route__order__name=order, number=number)


def planned(*more):
    return plan(START, "auto", *more)


def span(made, order):
    found = made.orders.get(name=order)
    return clock(found.start), clock(found.end)


def move(client, made, key, machine, start, **more):
    """Returns the plan that the move leads to, and what the page says."""
    fields = {"selected": key, "machine": machine, "start": f"2027-03-{start}", **more}
    page = client.post(f"{made.get_absolute_url()}move/", fields, follow=True)
    return page.context["plan"], told(page)


def chart(client, made, **view):
    return client.get(f"{made.get_absolute_url()}gantt.json", view).json()
