"""The columns that describe a step, whether of a shared route, a routing or an order's own operations."""

from mes.exchange.tables.description import Column, Kind, Measure
from mes.plant.models.base import DESCRIPTION_LENGTH

SPEEDS = ("minutes_per_unit", "units_per_hour")
WAITS = (
    Column(
        "min wait minutes",
        Kind.AMOUNT,
        None,
        "The shortest wait after the previous step ends, in elapsed time.",
        measure=Measure.CLOCK_MINUTES,
    ),
    Column(
        "max wait minutes",
        Kind.AMOUNT,
        None,
        "The longest wait. If empty, there is no limit.",
        measure=Measure.CLOCK_MINUTES,
    ),
)
DESCRIPTION = Column(
    "description", Kind.TEXT, "Cut to length", "What is done at this step.", shown_length=DESCRIPTION_LENGTH
)
UNBROKEN = Column(
    "unbroken",
    Kind.YES_OR_NO,
    "",
    "Its processing may not pause, as over a night. If empty, it may.",
    field="is_unbroken",
    is_rare=True,
    usual="no",
)
WORK = (
    DESCRIPTION,
    Column(
        "setup minutes",
        Kind.AMOUNT,
        10,
        "Used where no changeover applies.",
        synonyms=("setup (min)", "setup time (min)"),
        measure=Measure.MINUTES,
    ),
    Column(
        "minutes per unit",
        Kind.AMOUNT,
        2,
        "On any machine of the group. A step without any time goes by the machines' rates.",
        synonyms=("min/unit", "minutes/unit"),
        measure=Measure.MINUTES_PER_UNIT,
    ),
    Column(
        "units per hour",
        Kind.AMOUNT,
        None,
        "Instead of minutes per unit.",
        synonyms=("units/h", "units/hour", "pcs/h", "pieces per hour"),
        measure=Measure.UNITS_PER_HOUR,
    ),
    Column(
        "fixed minutes", Kind.AMOUNT, None, "Added for each pallet, whatever its quantity.", measure=Measure.MINUTES
    ),
    Column(
        "setting",
        Kind.TEXT,
        None,
        "Steps with the same setting need no setup between them. If empty, its product and step.",
    ),
)
