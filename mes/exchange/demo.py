"""The demo plant: a small generated lamp factory whose orders are due from today on."""

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.utils import timezone

from mes.exchange.generator import Recipe, generate
from mes.exchange.importing import import_sheets
from mes.exchange.report import Options
from mes.planning.models import Run
from mes.planning.runs import start_run


def load_demo(user: AbstractBaseUser | AnonymousUser) -> Run:
    """Into an empty plant. Returns the run that plans it."""
    report = import_sheets(generate(Recipe(pallets=200, start=timezone.now(), seed=1, tightness=0.45)), Options())
    assert not report.errors, report.errors
    return start_run(time_limit=5, objective="order-tardiness,setup-time,makespan", requested_by=user)
