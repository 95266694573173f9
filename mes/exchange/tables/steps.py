"""The tables of a product's routing and of an order's own operations."""

from dataclasses import replace

from mes.exchange.tables.description import Column, Kind, Measure, Table, naming
from mes.exchange.tables.names import ORDER, PRODUCT
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.step_columns import SPEEDS, UNBROKEN, WAITS, WORK
from mes.plant.models import RouteStep
from mes.plant.models.base import DESCRIPTION_LENGTH, UNIT_LENGTH

OPEN, COMPLETE = "open", "complete"

_PRODUCT = replace(PRODUCT, kind=Kind.NEW_NAME, note="It is made if it is new.")
_STEP = (
    naming(
        "step",
        Kind.WHOLE,
        10,
        "Any rising whole numbers, such as 10, 20, 30.",
        *("op no", "operation no", "operation number", "op number", "step no", "op seq", "oper seq"),
        field="number",
    ),
    naming(
        "group",
        Kind.NEW_NAME,
        "Saws",
        "It is made if it is new. If it has no machine, it gets one of its own name.",
        *("machine group", "work center", "work centre"),
    ),
    *WORK,
    *WAITS,
    UNBROKEN,
)
_OF_THE_ORDER = (
    _PRODUCT,
    *(column for column in ORDERS.columns if column.field not in ("name", "product")),
    Column("product description", Kind.TEXT, "Oak shelf", "What the product is.", shown_length=DESCRIPTION_LENGTH),
    Column(
        "unit",
        Kind.TEXT,
        "",
        "What the product's quantities count, such as kg.",
        is_rare=True,
        shown_length=UNIT_LENGTH,
    ),
)
STEP_STATUS = Column(
    "step status",
    Kind.CHOICE,
    OPEN,
    "A complete step is not planned. If empty, it is open.",
    synonyms=("op status", "operation status"),
    field="is_done",
    choices=(OPEN, COMPLETE),
)
TOTAL_MINUTES = Column(
    "total minutes",
    Kind.AMOUNT,
    None,
    "The run time of the order's whole quantity. It is stored as minutes per unit, unless the row gives a speed.",
    measure=Measure.MINUTES,
    is_rare=True,
)

ROUTINGS = Table(
    "routings",
    RouteStep,
    "The steps that make a product. The steps in a file replace all of that product's stored steps.",
    ("product", "number"),
    (replace(_PRODUCT, example="Batten"), *_STEP),
    whole="product",
    one_of=SPEEDS,
    is_rare=True,
)
ORDER_OPERATIONS = Table(
    "order operations",
    RouteStep,
    "Orders with their own steps, a row for each step. The steps in a file replace all of that order's stored steps.",
    ("order", "number"),
    (
        replace(ORDER, kind=Kind.NEW_NAME, example="PO-1002", note="It is made if it is new."),
        *_OF_THE_ORDER,
        *_STEP,
        TOTAL_MINUTES,
        STEP_STATUS,
        Column(
            "known since",
            Kind.FROM,
            None,
            "When the step was marked complete. An export writes it, and it is read only for a new step.",
            field="done_at",
            is_rare=True,
        ),
    ),
    whole="order",
    one_of=(*SPEEDS, TOTAL_MINUTES.field),
    is_rare=True,
    of_the_order=frozenset(column.field for column in _OF_THE_ORDER),
)
TABLES = (ROUTINGS, ORDER_OPERATIONS)
