"""A small shop as an import leaves it, and its forms as a browser sends them."""

from html.parser import HTMLParser

from mes.orders.models import Order
from mes.orders.own_routes import own_route
from mes.plant.models import Machine, MachineGroup, Product


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.select = {}, None

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        name, value = found.get("name"), found.get("value") or ""
        self.select = name if tag == "select" else self.select
        if tag == "option" and ("selected" in found or self.select not in self.values):
            self.values[self.select] = [value]
        elif tag == "input" and found.get("type") in ("checkbox", "radio"):
            if name and "checked" in found:
                self.values.setdefault(name, []).append(value or "on")
        elif tag == "input" and name and found.get("type") != "submit":
            self.values[name] = [value]


def filled_in(page):
    parser = _Inputs()
    parser.feed(page.text)
    return {name: values for name, values in parser.values.items() if "__prefix__" not in name}


def send(client, path, changes=None):
    """Opens a page, changes these inputs and sends its form. None clears a tick box."""
    values = filled_in(client.get(path)) | (changes or {})
    return client.post(path, {name: value for name, value in values.items() if value is not None})


def group(name):
    return MachineGroup.objects.get(name=name).pk


def centre(name, field):
    return f"centre-{group(name)}-{field}"


def stand_ins(*names):
    for name in names:
        Machine.objects.create(name=name, group=MachineGroup.objects.create(name=name), is_stand_in=True)


def order_with(name, *steps, **values):
    """Adds an order for 10 units whose own operations are the given (group, values) pairs."""
    order = Order.objects.create(name=name, product=Product.objects.get_or_create(name="A")[0], quantity=10, **values)
    for number, (work_centre, step) in enumerate(steps, start=1):
        own_route(order).steps.create(number=10 * number, group_id=group(work_centre), **step)
    return order


def machines():
    return list(Machine.objects.order_by("group_id", "pk").values_list("name", flat=True))
