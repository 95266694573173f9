"""The columns by which many tables name a product, a machine, a group or an order."""

from mes.exchange.tables.description import Kind, naming

FOR_PRODUCT = ("sku", "article", "part", "item no", "item number", "part no", "part number")
FOR_MACHINE = ("resource", "work center", "work centre", "workstation", "equipment")
FOR_ORDER = (
    "production order",
    "work order",
    "works order",
    "job",
    "job order",
    "shop order",
    "manufacturing order",
    "prod. order",
    "wo",
    "mo",
)
MACHINE = naming("machine", Kind.NAME, "Saw 1", "From the table machines.", *FOR_MACHINE)
ORDER = naming("order", Kind.NAME, "PO-1001", "From the table orders.", *FOR_ORDER)
PRODUCT = naming("product", Kind.NAME, "Shelf", "From the table products.", *FOR_PRODUCT)
GROUP = naming("group", Kind.NAME, "Saws", "From the table machine groups.", "machine group")
