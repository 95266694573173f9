"""The allocation as it stands at this minute, for pages and the API. A run makes its own."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Exists, OuterRef, Q

from mes.common.database import consistent_reads
from mes.common.quantities import Quantity, as_quantity
from mes.common.times import this_minute
from mes.materials.allocation import MaterialNeed, allocate
from mes.materials.inventory import Inventory
from mes.materials.models import BillLine
from mes.orders.models import Order
from mes.plant.models import Product, ProductRoute, RouteStep


@dataclass(frozen=True)
class Shortage:
    """All that one component is short of. `needs` are those of the orders that go short, the most urgent first."""

    component: Product
    needs: list[MaterialNeed]
    is_made: bool

    @property
    def quantity(self) -> Quantity:
        return as_quantity(sum(need.short for need in self.needs))

    @property
    def needed_by(self) -> datetime | None:
        return min(filter(None, (need.needed_by for need in self.needs)), default=None)

    @property
    def order_by(self) -> datetime | None:
        return min(filter(None, (need.order_by for need in self.needs)), default=None)


class Outlook:
    """Reads the materials and the open orders, and allocates.

    orders: the open ones.
    needs: by component id, the most urgent first.
    made: the ids of the components that have a routing, a route or an order with its own operations. The others are
        bought.
    """

    def __init__(self) -> None:
        listed = Q(pk__in=BillLine.objects.values("product")) | Q(pk__in=BillLine.objects.values("component"))
        has_routing = Exists(RouteStep.objects.filter(route__product=OuterRef("pk")))
        has_route = Exists(ProductRoute.objects.filter(product=OuterRef("pk")))
        has_operations = Exists(RouteStep.objects.filter(route__order__product=OuterRef("pk")))
        is_made = Q(has_routing) | Q(has_route) | Q(has_operations)
        with consistent_reads():
            products = Product.objects.filter(listed).order_by().annotate(is_made=is_made).in_bulk()
            self.inventory = Inventory(this_minute(), products)
            orders = Order.objects.filter(status=Order.Status.OPEN).order_by("pk")
            self.orders = list(orders) if self.inventory.bills else []
        self.made = {pk for pk, product in products.items() if product.is_made}
        self.needs: dict[int, list[MaterialNeed]] = defaultdict(list)
        for need in allocate(self.inventory, self.orders):
            self.needs[need.component.pk].append(need)

    def product_of(self, order: Order) -> Product:
        return self.inventory.products[order.product_id]

    def shortage_of(self, component: Product) -> Shortage:
        short = [need for need in self.needs.get(component.pk, ()) if need.short]
        return Shortage(component, short, component.pk in self.made)

    def shortages(self) -> list[Shortage]:
        """Returns the components that are short, with those that are needed first at the front."""
        found = (self.shortage_of(needs[0].component) for needs in self.needs.values())
        return sorted((each for each in found if each.needs), key=lambda each: _in_turn(each.needed_by, each.component))

    def short_needs(self) -> list[MaterialNeed]:
        """Returns what each order is short of, with what is needed first at the front."""
        short = (need for needs in self.needs.values() for need in needs if need.short)
        return sorted(short, key=lambda need: _in_turn(need.needed_by, need.component))


def _in_turn(time: datetime | None, component: Product) -> tuple[bool, datetime | None, str]:
    return time is None, time, component.name
