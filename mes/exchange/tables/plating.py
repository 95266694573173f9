"""Plating lines. The examples make a line that can be scheduled."""

from mes.exchange.tables.description import Column, Kind, Measure, Table, naming
from mes.plating import models

_LINE = naming("line", Kind.NAME, "Zinc line", "From the table lines.")
_POSITION = "Seconds of the hoist's travel from the start of the rail."

RECIPES = Table(
    "recipes",
    models.RecipeStep,
    "The baths of a load, all on one line. The steps in a file replace all of that recipe's stored steps.",
    ("recipe", "number"),
    (
        naming("recipe", Kind.NEW_NAME, "Blue zinc", "The recipe that it belongs to."),
        naming("step", Kind.WHOLE, 1, "1, 2, 3 and so on.", field="number"),
        naming("tank", Kind.NAME, "Zinc", "From the table tanks."),
        Column("min seconds", Kind.WHOLE, 540, "The shortest soak.", True, ("min", "minimum"), measure=Measure.SECONDS),
        Column(
            "max seconds",
            Kind.WHOLE,
            660,
            "The longest soak. If empty, there is no limit.",
            synonyms=("max", "maximum"),
            measure=Measure.SECONDS,
        ),
    ),
    whole="recipe",
    is_rare=True,
)
TABLES = (
    Table(
        "lines",
        models.Line,
        "A row of tanks that one hoist serves.",
        ("name",),
        (
            naming("line", Kind.TEXT, "Zinc line", "The line's name.", field="name"),
            Column("load seconds", Kind.WHOLE, 8, "The time to lift a load.", True, measure=Measure.SECONDS),
            Column("unload seconds", Kind.WHOLE, 8, "The time to lower a load.", True, measure=Measure.SECONDS),
            Column("input position", Kind.WHOLE, 0, f"{_POSITION} If empty, 0."),
            Column("output position", Kind.WHOLE, 20, "If empty, that of the input."),
        ),
        is_rare=True,
    ),
    Table(
        "tanks",
        models.Tank,
        "Each holds one load.",
        ("name",),
        (
            naming("tank", Kind.TEXT, "Zinc", "A name that no other line's tank has.", field="name"),
            _LINE,
            Column("position", Kind.WHOLE, 10, _POSITION, True),
        ),
        is_rare=True,
    ),
    Table(
        "travel times",
        models.TravelTime,
        "Overrides the difference between two positions. It applies in both directions, unless each has a row.",
        ("line", "origin", "target"),
        (
            _LINE,
            Column("from", Kind.TEXT, "in", 'A tank, "in" or "out".', True, field="origin"),
            Column("to", Kind.TEXT, "Zinc", 'A tank, "in" or "out".', True, field="target"),
            Column("seconds", Kind.WHOLE, 12, "Without lifting and lowering.", True, measure=Measure.SECONDS),
        ),
        is_rare=True,
    ),
    RECIPES,
    Table(
        "loads",
        models.Load,
        "The racks or barrels to be plated.",
        ("name",),
        (
            naming("load", Kind.TEXT, "R-101", "The load's name.", "rack", field="name"),
            naming("recipe", Kind.NAME, "Blue zinc", "From the table recipes."),
            Column(
                "release",
                Kind.FROM,
                None,
                "The earliest start: it does not enter the line before this.",
                synonyms=("release date", "release time", "earliest start"),
            ),
            Column(
                "status",
                Kind.CHOICE,
                None,
                "Only waiting loads are scheduled.",
                choices=tuple(models.Load.Status.values),
            ),
        ),
        is_rare=True,
    ),
)
