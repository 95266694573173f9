"""A label's QR code is its pallet's address, so a phone opens it and a keyboard-wedge scanner types it."""

import re

import segno
from django.utils.safestring import SafeString

from mes.orders.models import Pallet
from mes.refusal import RefusedError


def qr_code(address: str) -> SafeString:
    return SafeString(
        segno.make_qr(address, error="m").svg_inline(omitsize=True, light="#fff", svgclass="qr", title="QR code")
    )


def scanned_pallet(text: str) -> Pallet:
    """`text` is what was scanned, or typed as order/pallet. Raises `RefusedError`."""
    text, pallets = text.replace("\0", "").strip(), Pallet.objects.select_related("order__product")
    found = None
    if typed := re.fullmatch(r"(.+?)\s*[/ ]\s*(\d{1,9})", text):
        named = pallets.filter(number=typed[2], order__name__iexact=typed[1])
        found = named.filter(order__name=typed[1]).first() or named.first()
    # A scanner that is set to another keyboard layout than the tablet garbles the punctuation.
    if found is None and (address := re.search(r"pallets\D(\d{1,15})\D?$", text, re.IGNORECASE)):
        found = pallets.filter(pk=address[1]).first()
    if found is None:
        raise RefusedError(
            f'There is no pallet "{text[:120]}". Scan its label, or type its order and number, such as PO-1001/2.'
        )
    return found
