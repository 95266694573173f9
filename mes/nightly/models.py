import os
import re
from datetime import datetime, time, timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, validate_email
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from mes.common.times import unix, when
from mes.planning.models import Plan
from mes.plant.models.settings import Single
from mes.runs.models import MOST_SECONDS, MOST_WORKERS, Run
from scheduler import InputError
from scheduler.methods import METHODS
from scheduler.objectives import parse_objectives


def method_choices() -> list[tuple[str, str]]:
    return [(name, method.title) for name, method in METHODS.items()]


def validate_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValidationError("There is no such encoding. Use a name such as windows-1250.") from None


class NightlyJob(Single):
    is_on = models.BooleanField("run every night", default=False)
    time = models.TimeField(
        default=time(2, 30), help_text="Plant time. A night that is missed is made up as soon as possible."
    )
    method = models.CharField(max_length=30, choices=method_choices, default="auto")
    objective = models.CharField(
        max_length=1000,
        blank=True,
        help_text="Names separated by commas. If empty: order-tardiness,setup-time,makespan.",
    )
    time_limit = models.FloatField(
        "time limit in seconds", default=10, validators=[MinValueValidator(0), MaxValueValidator(MOST_SECONDS)]
    )
    workers = models.PositiveSmallIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_WORKERS)],
        help_text="With Redis, so many workers search at once, each with its own seed. The best plan is kept.",
    )
    releases = models.BooleanField("release by itself", default=False, help_text="Otherwise the plan waits as a draft.")
    drop_folder = models.CharField(
        max_length=1000,
        blank=True,
        help_text=(
            "On the server. Its workbooks and CSV files are imported first, and then moved into its folder imported."
        ),
    )
    encoding = models.CharField(
        "encoding of dropped files",
        max_length=40,
        blank=True,
        default="",
        db_default="",
        validators=[validate_encoding],
        help_text="Of CSV files that are not Unicode, such as windows-1250. Needed only if a night asks for it.",
    )
    whole_order_book = models.BooleanField(
        "dropped orders are the whole order book",
        default=False,
        db_default=False,
        help_text="Open orders that the files lack are cancelled, unless they have been begun.",
    )
    all_closures = models.BooleanField(
        "dropped closures are all the coming ones",
        default=False,
        db_default=False,
        help_text="Coming closures that the files lack are removed from whatever has a closure in the files.",
    )
    recipients = models.CharField(
        max_length=1000, blank=True, help_text="E-mail addresses, separated by commas. Needs the setting EMAIL_URL."
    )
    keep_days = models.PositiveSmallIntegerField("keep drafts for days", default=14, validators=[MinValueValidator(1)])
    on_since = models.DateTimeField(
        null=True, editable=False, help_text="When it was switched on, or its time changed."
    )

    class Meta:
        verbose_name = verbose_name_plural = "nightly job"

    def __str__(self) -> str:
        return "The nightly job"

    def save(self, *arguments: Any, **options: Any) -> None:
        stored = NightlyJob.read()
        self.on_since = stored.on_since if (stored.is_on, stored.time) == (self.is_on, self.time) else timezone.now()
        super().save(*arguments, **options)

    def clean(self) -> None:
        try:
            parse_objectives(self.objective or "makespan")
        except InputError as error:
            raise ValidationError({"objective": str(error)}) from None
        if self.drop_folder and not (os.path.isabs(self.drop_folder) and os.path.isdir(self.drop_folder)):
            raise ValidationError({"drop_folder": "Give the full path of a folder that exists on the server."})
        for address in self.addresses:
            try:
                validate_email(address)
            except ValidationError:
                raise ValidationError({"recipients": f'"{address}" is not an e-mail address.'}) from None
        if self.addresses and not settings.SENDS_EMAIL:
            raise ValidationError(
                {"recipients": "No mail server is set. Set EMAIL_URL and restart, or leave this empty."}
            )

    @property
    def addresses(self) -> list[str]:
        return re.findall(r"[^\s,;]+", self.recipients)

    def last_due(self, now: datetime) -> datetime | None:
        """Returns when the job was last due, or None if it is off or was set up after that time.

        If the clocks skip its time, it is due just after the change. If they repeat it, it is due the first time.
        """
        today = timezone.localdate(now)
        moments = (when(day, self.time) for day in (today, today - timedelta(days=1)))
        due = next(each for each in moments if unix(each) <= unix(now))
        return due if self.is_on and (self.on_since is None or unix(due) >= unix(self.on_since)) else None


class Nights(models.QuerySet["Night"]):
    def of_this_plant(self) -> "Nights":
        """Leaves out the nights that began before the plant was last replaced."""
        replaced_since = Run.objects.filter(retired_at__gt=OuterRef("created_at"))
        return self.filter(run__retired_at=None).exclude(Exists(replaced_since), run=None)


class Night(models.Model):
    """One run of the nightly job. `mes.nightly.job` takes it from one stage to the next."""

    date = models.DateField()
    is_scheduled = models.BooleanField(help_text="If not, it was started by hand.")
    created_at = models.DateTimeField(default=timezone.now)
    claimed_at = models.DateTimeField(null=True, help_text="Set while a worker imports or concludes.")
    attempts = models.PositiveSmallIntegerField(default=0)
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="+")
    replaces = models.ForeignKey(
        Plan, models.SET_NULL, null=True, related_name="+", help_text="Released when it began."
    )
    plan = models.ForeignKey(Plan, models.SET_NULL, null=True, related_name="+")
    summary = models.JSONField(default=list, help_text="Sentences.")
    failure = models.TextField(blank=True)
    ended_at = models.DateTimeField(null=True)
    seen_by = models.CharField(max_length=150, blank=True, help_text="Who has taken note of the failure.")

    objects = Nights.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(name="one_night_a_date", fields=["date"], condition=Q(is_scheduled=True))
        ]

    def __str__(self) -> str:
        return f"The nightly job of {self.date:%a} {self.date.day} {self.date:%b}"

    def get_absolute_url(self) -> str:
        return f"{reverse('nights')}#night-{self.pk}"
