from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db.models import Sum

from mes.common.quantities import QuantityInput, as_quantity, exactly, share_of
from mes.common.wording import circle, units
from mes.orders.models import Order, Pallet
from mes.plant.models import Product


@pytest.mark.parametrize(
    ("given", "expected"), [("120.000", "120"), (12.5, "Decimal('12.5')"), (0.1 + 0.2, "Decimal('0.3')"), ("1e-9", "0")]
)
def test_a_whole_quantity_is_an_int_and_another_has_no_trailing_zeros(given, expected):
    assert repr(as_quantity(given)) == expected


def test_a_share_is_rounded_up_for_decimals_too():
    assert [share_of(100, part, Decimal("1.5")) for part in (1, Decimal("0.75"), 0)] == [67, 50, 0]


def test_quantities_come_back_from_the_database_as_they_went_in_and_add_up():
    product = Product.objects.create(name="Powder", pallet_size=Decimal("0.1"))
    order = Order.objects.create(name="O", product=product, quantity=Decimal("0.3"))
    Order.objects.create(
        name="Large", product=Product.objects.create(name="Sand"), quantity=Decimal("2147483646.999999")
    )
    assert list(map(str, Pallet.objects.order_by("pk").values_list("quantity", flat=True))) == [
        *["0.1"] * 3,
        "2147483646.999999",
    ]
    assert order.pallets.aggregate(total=exactly(Sum("quantity")))["total"] == Decimal("0.3")
    assert order.shortfall() == 0
    Order.objects.filter(pk=order.pk).update(quantity=Decimal("7.00"))
    assert repr(Order.objects.get(pk=order.pk).quantity) == "7"


@pytest.mark.parametrize("text", ["-1", "0.0000001", "1e30", "NaN", "many"])
def test_forms_and_rows_refuse_what_is_no_quantity(text):
    with pytest.raises(ValidationError):
        QuantityInput().clean(text)
    with pytest.raises(ValidationError):
        Order._meta.get_field("quantity").clean(text, None)


def test_quantities_and_circles_are_put_in_words():
    assert [units(Decimal("1200.50"), "kg"), units(Decimal("1.0")), units(20)] == ["1,200.5 kg", "1 unit", "20 units"]
    assert circle(["A", "B"]) == "A → B → A"
    assert circle(list("ABCDEFGHIJKL")).endswith("H → (3 more) → L → A")
