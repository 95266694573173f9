"""The master data: products, machines and routes. The examples make a plant that can be planned."""

from dataclasses import replace

from mes.exchange.tables.calendars import CALENDARS, CLOSURES, SHIFTS
from mes.exchange.tables.description import Column, Kind, Measure, Table, naming
from mes.exchange.tables.names import FOR_MACHINE, FOR_PRODUCT, GROUP, MACHINE, PRODUCT
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.step_columns import DESCRIPTION, UNBROKEN, WAITS
from mes.plant import models
from mes.plant.models.base import DESCRIPTION_LENGTH, UNIT_LENGTH

TECHNOLOGY_STEPS = Table(
    "technology steps",
    models.TechnologyStep,
    "The stages of the process, in order. Optional. If given, a route must follow their order and repeat none.",
    ("name",),
    (naming("step", Kind.TEXT, "Cutting", "The stage's name.", "technology step", field="name"),),
)
FAMILIES = Table(
    "families",
    models.Family,
    "Needed only for a family that no product has.",
    ("name",),
    (naming("family", Kind.TEXT, "Boards", "The family's name.", field="name"),),
    is_rare=True,
)
GROUPS = Table(
    "machine groups",
    models.MachineGroup,
    "Machines that can do the same step.",
    ("name",),
    (
        naming("group", Kind.TEXT, "Saws", "The group's name.", "machine group", field="name"),
        Column("first step", Kind.NAME, "Cutting", "The first technology step that it covers."),
        Column("last step", Kind.NAME, None, "The last that it covers. If empty, the same as the first."),
    ),
)
PRODUCTS = Table(
    "products",
    models.Product,
    "What the plant makes.",
    ("name",),
    (
        naming("product", Kind.TEXT, "Shelf", "The product's name or code.", *FOR_PRODUCT, field="name"),
        Column(
            "pallet size",
            Kind.QUANTITY,
            50,
            "Units on a full pallet. If empty, an order is one pallet.",
            synonyms=("units per pallet", "pallet quantity", "pallet qty"),
        ),
        naming(
            "family",
            Kind.NEW_NAME,
            "Boards",
            "Products that share changeover times.",
            "product family",
            is_required=False,
        ),
        Column("components", Kind.TEXT, "oak, varnish", "Separated by commas. Machines' rules are tested on these."),
        Column("description", Kind.TEXT, "Oak shelf", "Only shown.", is_rare=True, shown_length=DESCRIPTION_LENGTH),
        Column("unit", Kind.TEXT, "", "What its quantities count, such as kg.", is_rare=True, shown_length=UNIT_LENGTH),
        Column(
            "lead days",
            Kind.AMOUNT,
            "",
            "The calendar days that it takes to get more, when an order is short of it.",
            is_rare=True,
        ),
    ),
    added_later=("lead_days",),
)
MACHINES = Table(
    "machines",
    models.Machine,
    "Each does one thing at a time, unless it is of another kind.",
    ("name",),
    (
        naming("machine", Kind.TEXT, "Saw 1", "The machine's name.", *FOR_MACHINE, field="name"),
        replace(GROUP, kind=Kind.NEW_NAME, note="The machines that can do the same steps."),
        naming(
            "calendar",
            Kind.NAME,
            "Day shift",
            "From the table shifts. If empty, it always works.",
            is_required=False,
        ),
        Column("current product", Kind.NAME, None, "What it is set up for, until work is reported on it."),
        Column("available from", Kind.FROM, None, "It is busy until then."),
        Column(
            "components",
            Kind.TEXT,
            "oak OR pine",
            "A rule of AND, OR, NOT and brackets that a product's components must satisfy.",
            synonyms=("components rule",),
        ),
        Column(
            "kind",
            Kind.CHOICE,
            "single",
            "An unlimited one, such as an outside supplier, takes any number of pallets at once. A batch machine, such "
            "as an oven, takes them in loads. If empty, single.",
            choices=tuple(models.Machine.Kind.values),
            is_rare=True,
            usual="single",
        ),
        Column("capacity", Kind.QUANTITY, "", "The units of product in one load of a batch machine.", is_rare=True),
    ),
    added_later=("kind", "capacity"),
    for_some_rows=("capacity",),
)
ROUTES = Table(
    "routes",
    models.RouteStep,
    "Steps that several products share, timed by the rates. The steps in a file replace all of that route's stored "
    "steps.",
    ("route", "number"),
    (
        naming("route", Kind.NEW_NAME, "Standard", "The route that it belongs to.", "routing"),
        naming(
            "step",
            Kind.WHOLE,
            1,
            "1, 2, 3 and so on, or rising numbers such as 10, 20, 30.",
            "sequence",
            "seq",
            field="number",
        ),
        GROUP,
        *WAITS,
        replace(DESCRIPTION, example=None, is_rare=True),
        UNBROKEN,
    ),
    whole="route",
    added_later=(UNBROKEN.field,),
)
PRODUCT_ROUTES = Table(
    "product routes",
    models.ProductRoute,
    "An order can take a route that is valid at the plan's start or, if later, at the order's earliest start.",
    ("product", "route", "valid_from"),
    (
        PRODUCT,
        naming("route", Kind.NAME, "Standard", "From the table routes.", "routing"),
        Column("valid from", Kind.FROM, None, "If empty, it has always been valid."),
        Column("valid to", Kind.UNTIL, None, "If empty, it stays valid.", synonyms=("valid until",)),
    ),
)
TABLES = (
    TECHNOLOGY_STEPS,
    GROUPS,
    FAMILIES,
    PRODUCTS,
    CALENDARS,
    SHIFTS,
    MACHINES,
    Table(
        "rates",
        models.Rate,
        "For steps without a time of their own. Only a machine with a rate for the product can do such a step.",
        ("machine", "product"),
        (
            MACHINE,
            PRODUCT,
            Column(
                "units per hour",
                Kind.AMOUNT,
                40,
                "Give this or minutes per unit.",
                synonyms=("units/h", "units/hour", "pcs/h", "pieces per hour"),
                measure=Measure.UNITS_PER_HOUR,
            ),
            Column(
                "minutes per unit",
                Kind.AMOUNT,
                None,
                "Give this or units per hour.",
                synonyms=("min/unit", "minutes/unit"),
                measure=Measure.MINUTES_PER_UNIT,
            ),
            Column(
                "setup minutes",
                Kind.AMOUNT,
                15,
                "Used where no changeover applies.",
                synonyms=("setup (min)", "setup time (min)"),
                measure=Measure.MINUTES,
            ),
        ),
        one_of=("units_per_hour", "minutes_per_unit"),
    ),
    Table(
        "changeovers",
        models.Changeover,
        "Setup times that depend on what came before. One between products overrides one between their families.",
        ("machine", "from_product", "to_product", "from_family", "to_family", "from_setting", "to_setting"),
        (
            MACHINE,
            Column("from", Kind.PRODUCT_OR_FAMILY, "Boards", "What the machine made last.", True, field="from_product"),
            Column("to", Kind.PRODUCT_OR_FAMILY, "Boards", "What it makes next.", True, field="to_product"),
            Column(
                "minutes",
                Kind.AMOUNT,
                5,
                "The setup time.",
                True,
                ("min", "setup minutes", "changeover minutes"),
                measure=Measure.MINUTES,
            ),
            Column(
                "between",
                Kind.CHOICE,
                None,
                "Needed for settings, and for families named like products.",
                choices=("products", "families", "settings"),
            ),
        ),
    ),
    ROUTES,
    PRODUCT_ROUTES,
    CLOSURES,
    ORDERS,
)
