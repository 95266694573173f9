"""The table of orders."""

from mes.exchange.tables.description import Column, Kind, Table, naming
from mes.exchange.tables.names import FOR_ORDER, PRODUCT
from mes.orders.models import NOTE_LENGTH, Order

ORDERS = Table(
    "orders",
    Order,
    "What is to be made. An order is split into pallets, the last possibly partial.",
    ("name",),
    (
        naming("order", Kind.TEXT, "PO-1001", "The order's name or number.", *FOR_ORDER, field="name"),
        PRODUCT,
        Column(
            "quantity",
            Kind.QUANTITY,
            120,
            "Units. It cannot go below those started.",
            True,
            ("qty", "order quantity", "order qty", "pcs", "pieces"),
        ),
        Column(
            "due",
            Kind.UNTIL,
            "2027-03-26",
            "May be missed. If empty, the order is made to stock.",
            synonyms=("due date", "due time", "due by", "delivery date", "required date"),
        ),
        Column(
            "release",
            Kind.FROM,
            None,
            "The earliest start: no work starts before this.",
            synonyms=("release date", "release time", "earliest start", "not before"),
        ),
        Column("deadline", Kind.UNTIL, None, "May not be missed.", synonyms=("deadline date",)),
        Column("weight", Kind.AMOUNT, 1, "How much its lateness counts beside that of other orders. If empty, 1."),
        naming("customer", Kind.TEXT, "Example Ltd", "Only shown and searched.", "client", is_required=False),
        Column(
            "planning status",
            Kind.CHOICE,
            None,
            "Only open orders are planned. An order is closed by its reports alone.",
            field="status",
            choices=tuple(Order.Status.values),
        ),
        Column(
            "accepted shortfall",
            Kind.QUANTITY,
            None,
            "The shortfall in units that a planner has accepted. Exported only if an order has some.",
            is_rare=True,
            usual=0,
        ),
        Column(
            "parent order",
            Kind.NAME,
            "",
            "The order that this one is a part of. It starts when all its parts have ended.",
            field="parent",
            is_naming=True,
            is_rare=True,
        ),
        Column("note", Kind.TEXT, "", "Only shown.", is_rare=True, shown_length=NOTE_LENGTH),
    ),
    added_later=("accepted_shortfall", "parent"),
)
