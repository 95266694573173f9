"""The demo plant: a small generated lamp factory with a few days of history, whose orders are due from today on."""

from datetime import timedelta

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.utils import timezone

from mes.exchange.demo_history import add_history
from mes.exchange.demo_line import LINE, line_sheets
from mes.exchange.generator import Shape, generate
from mes.exchange.importing import import_sheets
from mes.exchange.options import Options
from mes.planning.plant_runs.starting import start_run
from mes.plating.models import Line
from mes.plating.work import start_line_run
from mes.runs.models import Run

_DAYS_OF_HISTORY = 4


def load_demo(user: AbstractBaseUser | AnonymousUser) -> Run:
    """Loads the demo into an empty plant, and returns the run that plans it."""
    plant = generate(Shape(pallets=200, start=timezone.now(), seed=1, tightness=0.55))
    adds_line = not Line.objects.exists()
    outcome = import_sheets([*plant, *line_sheets() * adds_line], Options())
    assert not outcome.errors, outcome.errors
    today = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    add_history(today - timedelta(days=_DAYS_OF_HISTORY), today)
    if adds_line:
        start_line_run(Line.objects.get(name=LINE), time_limit=1, requested_by=user)
    return start_run(time_limit=5, objective="order-tardiness,setup-time,makespan", requested_by=user)
