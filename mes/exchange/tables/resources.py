"""The tables of crews and tools, and of the work that needs them. Their examples fit those of the plant's tables."""

from mes.exchange.tables.description import Column, Kind, Table, naming
from mes.exchange.tables.names import FOR_PRODUCT
from mes.plant.models import Need, Staffing, Tool

SKILLS = Column(
    "skills",
    Kind.TEXT,
    "sawing, checking",
    "Separated by commas. The whole crew has the skills of all its rows.",
    synonyms=("skill",),
)
CREWS = Table(
    "crews",
    Staffing,
    "Who is there, and when. A crew's rows add up. The rows in a file replace all of that crew's stored rows. Rows "
    "sent to the API replace those with the same calendar.",
    ("crew", "calendar"),
    (
        naming("crew", Kind.NEW_NAME, "Operators", "People who can stand in for each other, or one named person."),
        Column("people", Kind.WHOLE, 2, "How many work to this calendar.", True, ("headcount",)),
        naming(
            "calendar",
            Kind.NAME,
            "Day shift",
            "From the table shifts. If empty, they are always there.",
            is_required=False,
        ),
        SKILLS,
    ),
    is_rare=True,
)
TOOLS = Table(
    "tools",
    Tool,
    "Moulds, fixtures and gauges. A tool is held from the start of the work that needs it to its end.",
    ("name",),
    (
        naming("tool", Kind.TEXT, "Mitre jig", "A name that no crew has.", field="name"),
        Column("count", Kind.WHOLE, 1, "How many of it there are.", True, ("quantity", "qty")),
    ),
    is_rare=True,
)
IS_SKILL = Column(
    "is skill",
    Kind.YES_OR_NO,
    None,
    "Needed only for a skill that no crew has, or that is named like a tool.",
    is_rare=True,
)
NEEDS = Table(
    "needs",
    Need,
    "What work needs besides its machine. Needs for different resources add up. Of those for one resource, the most "
    "specific applies.",
    ("group", "machine", "resource", "during", "product", "step"),
    (
        naming("group", Kind.NAME, "Saws", "Give this or a machine.", "machine group", is_required=False),
        naming("machine", Kind.NAME, None, "Give this or a group.", "workstation", is_required=False),
        naming("resource", Kind.TEXT, "Operators", "A crew, a tool, or a skill that some crew has."),
        Column("amount", Kind.SHARE, 0.5, "0.5 if one person tends two machines. If empty, 1. 0 removes the need."),
        Column("during", Kind.CHOICE, "both", "If empty, both.", choices=tuple(Need.During.values)),
        naming("product", Kind.NAME, None, "If empty, every product.", *FOR_PRODUCT, is_required=False),
        naming("step", Kind.WHOLE, None, "The step's number. If empty, every step.", is_required=False),
        IS_SKILL,
    ),
    is_rare=True,
)
TABLES = (CREWS, TOOLS, NEEDS)
