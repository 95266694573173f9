"""The demos: a small generated lamp factory or machine shop with some days of history, and orders due from today on."""

from datetime import timedelta

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.utils import timezone

from mes.exchange.demo_history import add_history
from mes.exchange.demo_line import LINE, line_sheets
from mes.exchange.generator import Shape, generate, generate_machine_shop
from mes.exchange.importing import import_sheets
from mes.exchange.options import Options
from mes.exchange.reading.sheets import Sheet
from mes.planning.plant_runs.starting import start_run
from mes.plating.models import Line
from mes.plating.work import start_line_run
from mes.runs.models import Run

MACHINE_SHOP = "machine-shop"
_OBJECTIVE = "order-tardiness,setup-time,makespan"


def load_demo(user: AbstractBaseUser | AnonymousUser, name: str = "") -> Run:
    """Loads the lamp factory, or the `MACHINE_SHOP`, into an empty plant. Returns the run that plans it."""
    if name == MACHINE_SHOP:
        _load(generate_machine_shop(Shape(pallets=100, start=timezone.now(), seed=1, products=18)), days=7, orders=24)
    else:
        lamps = generate(Shape(pallets=200, start=timezone.now(), seed=1, tightness=0.55))
        adds_line = not Line.objects.exists()
        _load([*lamps, *line_sheets() * adds_line], days=4, orders=60)
        if adds_line:
            start_line_run(Line.objects.get(name=LINE), time_limit=1, requested_by=user)
    return start_run(time_limit=5, objective=_OBJECTIVE, requested_by=user)


def _load(plant: list[Sheet], days: int, orders: int) -> None:
    """Imports the plant, and adds a history of so many days with at most so many orders."""
    outcome = import_sheets(plant, Options())
    assert not outcome.errors, outcome.errors
    today = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    add_history(today - timedelta(days=days), today, orders)
