"""The tables of what happened on the floor. Their examples fit those of the plant's tables."""

from mes.exchange.tables.description import Column, Kind, Table, naming
from mes.exchange.tables.names import MACHINE, ORDER
from mes.floor.models import Downtime, Report
from mes.orders.models import Pallet

PALLETS = Table(
    "pallets",
    Pallet,
    "Needed only for make-up pallets, and for started ones whose quantity does not follow from the pallet size.",
    ("order", "number"),
    (
        ORDER,
        naming("pallet", Kind.WHOLE, 1, "Counts from 1 within its order.", field="number"),
        Column("quantity", Kind.QUANTITY, 50, "Units at its first step.", True, ("qty",)),
        Column("make up", Kind.YES_OR_NO, "no", "Whether it replaces scrap.", field="is_make_up"),
    ),
    is_rare=True,
)
_ONLY_RESTORED = "An export writes it, and it is read only if the order and the machine are new."
SHARED_ITS_MACHINE = Column(
    "shared its machine", Kind.YES_OR_NO, None, f"The machine was of another kind then. {_ONLY_RESTORED}", is_rare=True
)
ENDED_ITS_ROUTE = Column(
    "ended its route", Kind.YES_OR_NO, None, f"The route has gained a step since. {_ONLY_RESTORED}", is_rare=True
)
REPORTS = Table(
    "reports",
    Report,
    "Work on one step of one pallet, under the rules of the terminals.",
    ("order", "pallet", "step"),
    (
        ORDER,
        naming("pallet", Kind.WHOLE, 1, "Counts from 1 within its order."),
        naming("step", Kind.WHOLE, 1, "The step's number in its route."),
        MACHINE,
        Column("start", Kind.FROM, "2026-03-23 06:15", "When processing began.", True, ("start time", "started")),
        Column("end", Kind.UNTIL, "2026-03-23 07:30", "If empty, it is running.", synonyms=("end time", "finished")),
        Column(
            "good", Kind.QUANTITY, 49, "Units; while it runs, those so far.", synonyms=("good quantity", "good qty")
        ),
        Column("scrap", Kind.QUANTITY, 1, "Units.", synonyms=("scrap quantity", "scrap qty")),
        naming(
            "route",
            Kind.NAME,
            None,
            "A shared route. If empty, it is inferred from the plan and the machines.",
            is_required=False,
        ),
        Column("setup start", Kind.FROM, "2026-03-23 06:00", "When its setup began."),
        Column("reason", Kind.TEXT, "Handling", "Why units were scrapped.", synonyms=("scrap reason",)),
        SHARED_ITS_MACHINE,
        ENDED_ITS_ROUTE,
    ),
    added_later=(SHARED_ITS_MACHINE.field, ENDED_ITS_ROUTE.field),
)
DOWNTIME = Table(
    "downtime",
    Downtime,
    "Stops that were not planned.",
    ("machine", "start"),
    (
        MACHINE,
        Column("start", Kind.FROM, "2026-03-23 09:00", "When it stopped.", True, ("from", "start time")),
        Column("end", Kind.UNTIL, "2026-03-23 09:40", "If empty, it is still down.", synonyms=("to", "end time")),
        Column("expected end", Kind.UNTIL, None, "While it is down, runs assume that it is back then."),
        Column("reason", Kind.TEXT, "Breakdown", "Why it stopped.", True),
    ),
    is_rare=True,
)
TABLES = (PALLETS, REPORTS, DOWNTIME)
