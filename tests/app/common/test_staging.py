from mes.common.staging import Staging
from mes.orders.models import Order
from mes.orders.own_routes import own_route
from mes.plant.models import Product, Route


def test_a_new_row_may_refer_to_a_later_one_of_its_table_and_its_history_has_the_link():
    product, staging = Product.objects.create(name="P"), Staging()
    part, parent = (staging.add(Order(name=name, product=product, quantity=1)) for name in ("Part", "Parent"))
    part.parent = parent
    staging.write()
    assert list(Order.objects.order_by("pk").values_list("name", "parent__name")) == [
        ("Part", "Parent"),
        ("Parent", None),
    ]
    assert list(part.history.values_list("history_type", "parent")) == [("+", parent.pk)]


def test_a_row_read_over_a_one_to_one_link_is_the_same_object_as_when_read_alone():
    own_route(Product.objects.create(name="P"))
    staging = Staging()
    [product], [route] = staging.load(Product.objects.all()), staging.load(Route.objects.select_related("product"))
    assert route.product is product


def test_a_long_chain_of_staged_rows_is_not_walked():
    product, staging, parent = Product.objects.create(name="P"), Staging(), None
    for number in range(2000):
        parent = staging.add(Order(name=str(number), product=product, quantity=1, parent=parent))
    assert staging.own(parent) is parent
