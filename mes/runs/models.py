"""The tables of runs. They have the app label `planning`, and their migrations are in that package."""

import hashlib
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from mes.common.refusal import RefusedError
from mes.orders.models import Order
from mes.plant.models import Machine
from mes.plant.renaming import follow, ids_of
from mes.runs.labels import method_title, objectives_title
from scheduler import LineProblem, Problem, format_problem

MOST_SECONDS = 6 * 3600
MOST_WORKERS = 32
WORKERS_HELP = "With Redis, this many workers search at once, each with its own seed. The best plan is kept."
SILENT_AFTER = timedelta(seconds=settings.SILENCE_SECONDS)
"""A run whose heartbeat is older than this has lost its worker."""


def kept_id(model: str, help_text: str) -> models.ForeignKey:
    """Makes a foreign key without a constraint, to find a row again after it is renamed.

    The id stays when the row is deleted. That is safe, since ids are never reused.
    """
    return models.ForeignKey(
        model,
        models.DO_NOTHING,
        null=True,
        blank=True,
        related_name="+",
        db_constraint=False,
        db_index=False,
        help_text=help_text,
    )


class StoredProblem(models.Model):
    """The problem that a run was given, with a legend that maps its names back to the plant's.

    It can be megabytes, so it has a table of its own. It never changes. For a run of the plant, it is a `Snapshot`.
    """

    text = models.TextField(help_text="The problem file.")
    legend = models.JSONField(help_text="The way back from the problem's names to the plant's.")
    digest = models.CharField(max_length=64, help_text="Of the text.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        app_label = "planning"

    def __str__(self) -> str:
        return f"Problem {self.pk}"

    @classmethod
    def of(cls, problem: Problem | LineProblem, legend: Mapping[str, object]) -> "StoredProblem":
        text = format_problem(problem)
        return cls.objects.create(text=text, legend=legend, digest=hashlib.sha256(text.encode()).hexdigest())


class Run(models.Model):
    """A request for a plan. `mes.runs.lifecycle` moves it from one status to the next."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    line = models.CharField(
        max_length=100, blank=True, help_text="The plating line to schedule, in place of the plant."
    )
    plating_line = kept_id("plating.Line", "The row that `line` named.")
    method = models.CharField(max_length=30)
    objective = models.CharField(max_length=1000, blank=True, help_text="If empty, the engine's default.")
    time_limit = models.FloatField(help_text="Seconds.")
    options = models.JSONField(default=dict, blank=True, help_text="The method's own.")
    relaxed_orders = models.JSONField(
        default=list, blank=True, help_text="Their deadlines count as due times, and their pins not at all."
    )
    what_if = models.JSONField(default=list, blank=True, help_text="Each `Supposition` that it makes.")
    named_ids = models.JSONField(
        default=dict, blank=True, help_text="The ids of the `orders` and `machines` that those two name, by name."
    )
    problem = models.ForeignKey(
        StoredProblem,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="runs",
        help_text="Until it is set, the run reads the plant itself.",
    )
    earlier_plan = models.ForeignKey(
        "Plan", models.SET_NULL, null=True, blank=True, related_name="+", help_text="The search starts from it."
    )
    keeps_frozen_window = models.BooleanField(default=True)
    seed = models.PositiveIntegerField(default=0)
    workers = models.PositiveSmallIntegerField(default=1, help_text="How many may search at once.")
    start = models.DateTimeField(help_text="Nothing is planned before this.")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    attempt = models.PositiveSmallIntegerField(default=0, help_text="The worker that counted it up holds the claim.")
    sent_at = models.DateTimeField(null=True, blank=True, help_text="When the broker last took its message.")
    heartbeat = models.DateTimeField(null=True, blank=True)
    stop_requested = models.BooleanField(default=False)
    stage = models.CharField(max_length=100, blank=True)
    fraction = models.FloatField(default=0)
    best = models.JSONField(default=list, blank=True, help_text="Pairs of objective and best value so far.")
    trace = models.JSONField(default=list, blank=True, help_text="Seconds, the first objective, and its lower bound.")
    message = models.TextField(blank=True, help_text="Why there is no plan.")
    conflict = models.JSONField(null=True, blank=True, help_text="If deadlines are why: the engine's `Conflict`.")
    ended_at = models.DateTimeField(null=True, blank=True)
    retired_at = models.DateTimeField(null=True, blank=True, help_text="When its plant was replaced by another.")

    class Meta:
        app_label = "planning"
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(
                name="run_has_an_end_once_over",
                condition=Q(status__in=["queued", "running"], ended_at__isnull=True)
                | Q(status__in=["done", "failed", "cancelled"], ended_at__isnull=False),
            ),
            models.CheckConstraint(name="time_limit_is_not_negative", condition=Q(time_limit__gte=0)),
        ]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def save(self, *arguments: Any, **options: Any) -> None:
        if self._state.adding:
            self._record_ids()
        super().save(*arguments, **options)

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    def _record_ids(self) -> None:
        """Stores the ids of the orders, machines and line that the run names, so that it survives their renaming."""
        orders = {*self.relaxed_orders, *(each.get("order", "") for each in self.what_if)}
        machines = {name for each in self.what_if for name in each.get("machines", ())}
        self.named_ids = {"orders": ids_of(Order, orders), "machines": ids_of(Machine, machines)}
        if self.line:
            self.plating_line_id = ids_of(apps.get_model("plating.Line"), [self.line]).get(self.line)

    def present_orders(self, names: Iterable[str]) -> list[str]:
        """Returns the current names of orders that the run relaxes or changes in a what-if.

        Deleted ones are left out.
        """
        return follow(Order, names, self.named_ids.get("orders", {}))

    def present_machines(self, names: Iterable[str]) -> list[str]:
        return follow(Machine, names, self.named_ids.get("machines", {}))

    @property
    def result_url(self) -> str | None:
        """The address of the run's plan or line schedule, or None if there is none."""
        result = self.line_schedules.first() if self.line else self.plans.original()
        return result.get_absolute_url() if result else None

    @property
    def is_active(self) -> bool:
        return self.ended_at is None

    def refuse_if_retired(self, subject: object) -> None:
        """Raises `RefusedError` if its plant has been replaced. `subject` is the run or one of its plans."""
        if Run.objects.filter(pk=self.pk).exclude(retired_at=None).exists():
            raise RefusedError(f"{subject} belongs to a plant that has been replaced. Start a new run.")

    @property
    def is_silent(self) -> bool:
        """Whether no worker has reported for long enough to warn the planner. The run is only requeued later."""
        return self.is_active and timezone.now() - (self.heartbeat or self.requested_at) > SILENT_AFTER / 4

    @property
    def method_title(self) -> str:
        return method_title(self.method, bool(self.line))

    @property
    def objective_title(self) -> str:
        return objectives_title(self.objective)

    @property
    def first_objective_title(self) -> str:
        return objectives_title(self.objective.partition(",")[0])


class Search(models.Model):
    """An extra search of a run's problem, done by another worker. The run's own worker creates and deletes the row."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="searches")
    problem = models.ForeignKey(StoredProblem, models.CASCADE, related_name="+")
    seed = models.PositiveBigIntegerField()
    start = models.TextField(blank=True, help_text="The schedule file that it starts from.")
    ends_at = models.DateTimeField()
    is_claimed = models.BooleanField(default=False)
    result = models.TextField(blank=True, help_text="A schedule file.")

    class Meta:
        app_label = "planning"

    def __str__(self) -> str:
        return f"Search {self.pk}"
