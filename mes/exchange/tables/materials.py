"""The tables of materials. Their examples fit those of the plant's tables."""

from mes.exchange.tables.description import Column, Kind, Table, naming
from mes.materials.models import BillLine, Receipt, Stock


def _synonyms(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


_FOR_PART = _synonyms("sku, article, part, item no, item number, part no, part number")
_FOR_PARENT = _synonyms(
    "parent, parent item, parent part, parent product, parent material, parent sku, assembly, assembly item, "
    "finished good, finished item, BOM item, header material, production BOM no, Baugruppe, Kopfmaterial, Erzeugnis, "
    "composé, article parent, artículo padre, conjunto, szülő cikk"
)
_FOR_COMPONENT = _synonyms(
    "component item, component part, component product, component material, component sku, child, child item, "
    "child part, raw material, ingredient, BOM component, IDNRK, Komponente, Bauteil, composant, componente, "
    "összetevő, alkatrész, alapanyag"
)
_FOR_USAGE = _synonyms(
    "qty per, quantity per, qty per unit, quantity per unit, qty per assembly, quantity per assembly, qty per parent, "
    "quantity per parent, component quantity, component qty, BOM quantity, BOM qty, usage, qty, Komponentenmenge, "
    "Einsatzmenge, coefficient, cantidad por unidad"
)
_FOR_ON_HAND = _synonyms(
    "on hand, qty on hand, quantity on hand, on hand qty, on hand quantity, QOH, in stock, stock, stock qty, "
    "stock quantity, inventory, balance, unrestricted, unrestricted stock, LABST, qty, Bestand, Lagerbestand, "
    "frei verwendbar, quantité en stock, existencias, készlet"
)
_FOR_COUNTED = _synonyms(
    "as of date, as at, date, count date, counted, counted on, counted at, stock date, snapshot date, Stichtag, Datum, "
    "Zähldatum, date d'inventaire, fecha, dátum"
)
_FOR_OPEN = _synonyms(
    "open qty, open quantity, qty open, quantity open, outstanding, outstanding qty, outstanding quantity, "
    "qty outstanding, remaining, remaining qty, remaining quantity, qty remaining, qty due, balance due, "
    "still to be delivered, qty, offene Menge, Restmenge, reste à livrer, cantidad pendiente, nyitott mennyiség"
)
_FOR_ARRIVAL = _synonyms(
    "due, due date, delivery date, expected, expected date, expected receipt date, expected delivery, "
    "expected delivery date, expected arrival, receipt date, arrival, arrival date, ETA, promised date, promise date, "
    "dock date, EINDT, Liefertermin, Lieferdatum, Termin, Datum, date de livraison, date de réception, "
    "fecha de entrega, fecha, szállítási dátum, dátum"
)
_FOR_PURCHASE = _synonyms(
    "PO, purchase order, purchasing document, document, order, ref, EBELN, Bestellung, Einkaufsbeleg, commande, "
    "pedido, orden de compra, beszerzési rendelés"
)
_STOCKED = naming("product", Kind.NEW_NAME, "Oak board", "A product that is not known is added.", *_FOR_PART)
KNOWN_SINCE = Column(
    "known since",
    Kind.FROM,
    None,
    "When the row was entered. An export writes it, and it is read only for a new row.",
    field="entered_at",
    is_rare=True,
)

BILL_OF_MATERIALS = Table(
    "bill of materials",
    BillLine,
    "What goes into each product. The lines in a file replace all of that product's stored lines.",
    ("product", "component"),
    (
        naming("product", Kind.NEW_NAME, "Shelf", "What is made.", *_FOR_PARENT, *_FOR_PART),
        naming("component", Kind.NEW_NAME, "Oak board", "A product. One that is not known is added.", *_FOR_COMPONENT),
        Column("quantity", Kind.AMOUNT, 0.5, "For one unit of the product. 0 removes the line.", True, _FOR_USAGE),
        KNOWN_SINCE,
    ),
    whole="product",
    is_rare=True,
)
STOCK = Table(
    "stock",
    Stock,
    "What was on hand at the last count. A sheet's rows for one product, such as its bins, add up.",
    ("product",),
    (
        _STOCKED,
        Column(
            "quantity",
            Kind.QUANTITY,
            100,
            "Without what begun orders have drawn.",
            True,
            _FOR_ON_HAND,
            may_be_negative=True,
        ),
        Column("as of", Kind.FROM, None, "When it was counted. If empty, when it was entered.", False, _FOR_COUNTED),
        KNOWN_SINCE,
    ),
    is_rare=True,
)
RECEIPTS = Table(
    "receipts",
    Receipt,
    "Deliveries that are expected. A file replaces all stored receipts. Rows sent to the API replace those with the "
    "same product and reference.",
    ("product", "reference", "date"),
    (
        _STOCKED,
        Column("quantity", Kind.QUANTITY, 50, "What is still to come. 0 removes the receipt.", True, _FOR_OPEN),
        Column("date", Kind.FROM, "2027-03-24", "When it can be used.", True, _FOR_ARRIVAL),
        naming("reference", Kind.TEXT, "P-4711", "Such as the purchase order.", *_FOR_PURCHASE, is_required=False),
        KNOWN_SINCE,
    ),
    is_rare=True,
)
TABLES = (BILL_OF_MATERIALS, STOCK, RECEIPTS)
