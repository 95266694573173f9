"""Reads the shop's files, and works out what they mean for a planned operation."""

import csv
import io
from dataclasses import dataclass
from datetime import datetime, time, timedelta

WEDNESDAY, THURSDAY = datetime(2026, 12, 23, 8), datetime(2026, 12, 24, 8)
OPENS, CLOSES = time(7), time(15, 30)
SUPPLIER, OVEN = "Heat treater", "Oven"


def read_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def key_of(row):
    return row["Work Order"], int(row["Op No"])


def setting_of(row):
    return row["Setting"] or (row["Part"], row["Op No"])


def run_time(row):
    return timedelta(hours=float(row["Fixed Hours"] or 0), minutes=int(row["Qty"]) * float(row["Run Min/Pc"]))


def plant_time(text):
    """The clocks do not change during these weeks, so the offset can go."""
    return datetime.fromisoformat(text).replace(tzinfo=None)


def days_of(start, end):
    return [start.date() + timedelta(number) for number in range((end.date() - start.date()).days + 1)]


def working_time(start, end):
    spans = (
        min(end, datetime.combine(day, CLOSES)) - max(start, datetime.combine(day, OPENS))
        for day in days_of(start, end)
        if day.weekday() < 5
    )
    return sum((span for span in spans if span > timedelta()), timedelta())


def units_of(load):
    return sum(int(each.row["Qty"]) for each in load)


@dataclass
class Planned:
    """An operation of the plan, with its row of the sheet."""

    row: dict
    machine: str
    setup_start: datetime
    start: datetime
    end: datetime
    load: str
    resources: str
