"""The tables of working time."""

from mes.exchange.tables.description import Column, Kind, Table, naming
from mes.exchange.tables.names import FOR_MACHINE
from mes.plant import models

CALENDARS = Table(
    "calendars",
    models.Calendar,
    "Needed only for a calendar without shifts, which never works.",
    ("name",),
    (naming("calendar", Kind.TEXT, "Day shift", "The calendar's name.", field="name"),),
    is_rare=True,
)
SHIFTS = Table(
    "shifts",
    models.Shift,
    "Weekly working time, by the wall clock. The shifts in a file replace all of that calendar's stored shifts.",
    ("calendar", "days", "start", "end"),
    (
        naming("calendar", Kind.NEW_NAME, "Day shift", "The calendar that it belongs to."),
        Column(
            "days",
            Kind.DAYS,
            "Mon-Fri",
            "The days on which it starts, such as Mon-Fri, Sat or Mon,Wed.",
            True,
            ("day", "weekdays"),
        ),
        Column("start", Kind.CLOCK, "06:00", "Such as 6:00 or 2 PM.", True, ("from", "start time")),
        Column("end", Kind.CLOCK, "14:00", "If not after the start, on the next day.", True, ("to", "end time")),
    ),
    whole="calendar",
)
CLOSURES = Table(
    "closures",
    models.Closure,
    "Holidays of a calendar, maintenance of a machine or a tool, and absences from a crew. Absences at the same time "
    "add up if their reasons differ.",
    ("calendar", "machine", "crew", "tool", "start", "end"),
    (
        naming("calendar", Kind.NAME, "Day shift", "Give one of calendar, machine, crew and tool.", is_required=False),
        naming("machine", Kind.NAME, None, "From the table machines.", *FOR_MACHINE, is_required=False),
        Column("from", Kind.FROM, "2027-12-24", "When it begins.", True, ("start", "start date", "from date"), "start"),
        Column("to", Kind.UNTIL, "2027-12-26", "When it ends.", True, ("end", "until", "end date", "to date"), "end"),
        Column("reason", Kind.TEXT, "Christmas", "Only shown."),
        Column("crew", Kind.NAME, "", "From the table crews.", is_naming=True, is_rare=True),
        Column("people", Kind.WHOLE, "", "How many of the crew or the tool are away. If empty, all.", is_rare=True),
        Column("tool", Kind.NAME, "", "From the table tools.", is_naming=True, is_rare=True),
    ),
    one_of=("calendar", "machine", "crew", "tool"),
    added_later=("crew", "people", "tool"),
    for_some_rows=("crew", "people", "tool"),
)
