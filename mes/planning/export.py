"""A plan as CSV."""

import csv
from typing import Protocol

from mes.planning.models import Plan
from mes.spreadsheet_text import as_text
from mes.wording import plant_time

COLUMNS = ("order", "pallet", "product", "quantity", "route", "step", "machine", "setup start", "start", "end")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_plan(plan: Plan, file: Writable) -> None:
    writer = csv.writer(file)
    writer.writerow(COLUMNS)
    fields = ("order__name", "pallet", "order__product", "quantity", "route", "step", "machine__name")
    rows = plan.operations.order_by("order_id", "pallet", "step").values_list(*fields, "setup_start", "start", "end")
    for *cells, setup_start, start, end in rows:
        times = (plant_time(time).isoformat() for time in (setup_start, start, end))
        writer.writerow([*(as_text(cell) if isinstance(cell, str) else cell for cell in cells), *times])
