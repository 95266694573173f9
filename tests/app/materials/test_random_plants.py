"""What must hold for any allocation, tried on plants drawn at random."""

from collections import Counter, defaultdict
from datetime import timedelta
from decimal import Decimal
from random import Random

from mes.materials.allocation import allocate
from mes.materials.inventory import Holding, Inventory
from mes.materials.models import Receipt
from mes.orders.models import Order
from mes.plant.models import Product
from tests.helpers.plants import MONDAY, at

PRODUCTS = range(1, 7)


def random_plant(random):
    """Returns an inventory and open orders. A product needs only those with higher ids, so there is no circle."""
    start = at(MONDAY)

    def day():
        return start + timedelta(days=random.randint(-2, 9))

    def amount():
        return random.choice([random.randint(1, 40), Decimal(random.randint(1, 400)) / 8])

    inventory = Inventory(start, {pk: Product(pk=pk, name=f"P{pk}") for pk in PRODUCTS})
    for pk in PRODUCTS:
        inventory.bills[pk] = {other: random.choice([1, 2, Decimal("0.5")]) for other in PRODUCTS[pk:][:3]}
        dates = sorted(day() for _ in range(random.randint(0, 3)))
        receipts = [Receipt(pk=10 * pk + n, quantity=amount(), date=date) for n, date in enumerate(dates)]
        inventory.holdings[pk] = Holding(counted=amount(), receipts=receipts)
        if random.random() < 0.3:
            inventory.holdings[pk].drawn[Order(pk=1000, name="Begun")] = amount()
    orders = [
        Order(
            pk=pk, name=f"O{pk}", product_id=random.choice(PRODUCTS), quantity=amount(), due=day() if pk % 5 else None
        )
        for pk in range(1, random.randint(2, 25))
    ]
    return inventory, orders


def test_supply_is_given_once_to_the_most_urgent_and_the_rest_is_short():
    outcomes = Counter()
    for seed in range(200):
        inventory, orders = random_plant(Random(seed))
        by_component = defaultdict(list)
        for need in allocate(inventory, orders):
            by_component[need.component.pk].append(need)
            assert need.quantity == need.order.quantity * inventory.bills[need.order.product_id][need.component.pk]
            assert need.quantity == need.short + sum(share.quantity for share in need.shares)
            assert need.order.due is None or need.due <= need.order.due
        for pk, needs in by_component.items():
            holding, given = inventory.holdings[pk], Counter()
            sources = [*holding.receipts, *(order for order in orders if order.product_id == pk)]
            supply = {None: holding.counted} | {source: source.quantity for source in sources}
            for quantity, source in (share for need in needs for share in need.shares):
                given[source] += quantity
            assert all(0 < quantity <= supply[source] for source, quantity in given.items())
            net = sum(need.quantity for need in needs) + sum(holding.drawn.values()) - sum(supply.values())
            assert sum(need.short for need in needs) == min(max(net, 0), sum(need.quantity for need in needs))
            for first, later in ((a, b) for a in needs for b in needs if a.due and (not b.due or a.due < b.due)):
                assert not (first.short and later.shares)
                has_to_wait = first.short or any(share.source for share in first.shares)
                assert not (has_to_wait and any(share.source is None for share in later.shares))
                assert not (first.received_at and later.received_at) or first.received_at <= later.received_at
            outcomes[net > 0] += 1
    assert min(outcomes[True], outcomes[False]) > 50
