"""A label's QR code is its pallet's address, so a phone opens it and a keyboard-wedge scanner types it."""

import re
from unicodedata import normalize

from mes.common.refusal import RefusedError
from mes.common.search import pattern_of
from mes.common.wording import some
from mes.orders.models import Order, Pallet


def scanned_pallet(text: str) -> Pallet:
    """`text` is what was scanned, or typed as order/pallet, or an order that has one pallet. Raises `RefusedError`."""
    text = text.replace("\0", "").strip()
    readings: list[tuple[str, int | None]] = [(text, None)]
    if typed := re.fullmatch(r"(.+?)\s*[/ ]\s*(\d{1,9})", text):
        readings.insert(0, (typed[1], int(typed[2])))
    exact = {name: list(Order.objects.filter(name=name)) for name, _ in readings}
    for name, number in readings:
        if found := _pallet_of(exact[name], number):
            return found
    # A scanner that is set to another keyboard layout than the tablet garbles the punctuation.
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
    """If some differ from the name only in how their accents are encoded, those."""
    orders = list(Order.objects.filter(name__regex=f"^{pattern_of(name)}$").order_by("pk"))
    return [order for order in orders if normalize("NFC", order.name) == normalize("NFC", name)] or orders


def _pallet_of(orders: list[Order], number: int | None) -> Pallet | None:
    """Without a number, the order's only pallet. Raises `RefusedError` if more than one could be meant."""
    pallets = Pallet.objects.select_related("order__product").filter(order__in=orders).order_by("number")
    first = (pallets if number is None else pallets.filter(number=number)).first()
    if first and len(orders) > 1:
        names = some([order.name for order in orders], "order")
        raise RefusedError(f"Several orders have that name: {names}. Type it exactly, or scan the label.")
    if first and number is None and (count := pallets.count()) > 1:
        example = pallets.filter(through_at=None).first() or first
        raise RefusedError(f"Order {first.order} has {count:,} pallets. Add the pallet's number, such as {example}.")
    return first
