"""Finds a pallet from a scanned label or a typed name.

A label's QR code is the pallet's URL, so a phone opens it and a keyboard-wedge scanner types it.
"""

import re
from unicodedata import normalize

from mes.common.refusal import RefusedError
from mes.common.search import pattern_of
from mes.common.wording import some
from mes.orders.models import Order, Pallet


def scanned_pallet(text: str) -> Pallet:
    """Finds the pallet for a scanned URL, for "order/pallet", or for the name of an order with only one pallet.

    Raises `RefusedError` if there is none, or more than one.
    """
    text = text.replace("\0", "").strip()
    readings: list[tuple[str, int | None]] = [(text, None)]
    if typed := re.fullmatch(r"(.+?)\s*[/ ]\s*(\d{1,9})", text):
        readings.insert(0, (typed[1], int(typed[2])))
    exact = {name: list(Order.objects.filter(name=name)) for name, _ in readings}
    for name, number in readings:
        if found := _pallet_of(exact[name], number):
            return found
    # Any punctuation is accepted, because a scanner garbles it if its keyboard layout differs from the tablet's.
    address = re.search(r"pallets\D(\d{1,15})\D?$", text, re.IGNORECASE)
    if address and (found := Pallet.objects.select_related("order__product").filter(pk=address[1]).first()):
        return found
    for name, number in readings:
        if not exact[name] and (found := _pallet_of(_named_in_any_case(name), number)):
            return found
    raise RefusedError(
        f'There is no pallet "{text[:120]}". Scan its label, or type its order and number, such as PO-1001/2.'
    )


def _named_in_any_case(name: str) -> list[Order]:
    """Returns the orders of this name, ignoring case. Prefers those that differ only in how accents are encoded."""
    orders = list(Order.objects.filter(name__regex=f"^{pattern_of(name)}$").order_by("pk"))
    return [order for order in orders if normalize("NFC", order.name) == normalize("NFC", name)] or orders


def _pallet_of(orders: list[Order], number: int | None) -> Pallet | None:
    """Returns the pallet with this number or, without one, the only pallet. Raises `RefusedError` if ambiguous."""
    pallets = Pallet.objects.select_related("order__product").filter(order__in=orders).order_by("number")
    first = (pallets if number is None else pallets.filter(number=number)).first()
    if first and len(orders) > 1:
        names = some([order.name for order in orders], "order")
        raise RefusedError(f"Several orders have that name: {names}. Type it exactly, or scan the label.")
    if first and number is None and (count := pallets.count()) > 1:
        example = pallets.filter(through_at=None).first() or first
        raise RefusedError(f"Order {first.order} has {count:,} pallets. Add the pallet's number, such as {example}.")
    return first
