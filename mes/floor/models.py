"""Reports of work, and downtime. Neither is deleted: a wrong one is corrected or withdrawn, and keeps its history."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Self, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Round
from django.urls import reverse

from mes.common.quantities import PLACES, QuantityField
from mes.orders.models import Order
from mes.plant.models import Machine, Route
from mes.plant.models.base import NAME_LENGTH, MomentField, Tracked

REASON_LENGTH = 200
M = TypeVar("M", bound=models.Model)


class Intervals(models.QuerySet[M]):
    """Queries for reports and downtime. A row without an end is still going on."""

    def standing(self) -> Self:
        """The rows that have not been withdrawn."""
        return self.filter(is_withdrawn=False)

    def going_on(self) -> Self:
        return self.standing().filter(end=None)

    def ending_after(self, time: datetime) -> Self:
        return self.standing().filter(Q(end=None) | Q(end__gt=time))

    def during(self, first: datetime, last: datetime) -> Self:
        return self.ending_after(first).filter(start__lt=last)


class Reports(Intervals["Report"]):
    def begun(self) -> Self:
        """The reports whose processing has started, and not just their setup."""
        return self.standing().exclude(start=None)


class Downtimes(Intervals["Downtime"]):
    pass


class Report(Tracked):
    """One step of one pallet, from its setup to its end. Only `mes.floor.ledger` changes these."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="reports", db_index=False)
    pallet = models.PositiveIntegerField()
    step = models.PositiveIntegerField()
    route = models.ForeignKey(Route, models.PROTECT, related_name="reports")
    route_is_named = models.BooleanField(default=False, help_text="If not, it was told from the plan and the machines.")
    is_last_step = models.BooleanField(default=False, help_text="Of the route as it was when the step ended.")
    machine = models.ForeignKey(Machine, models.PROTECT, related_name="reports", db_index=False)
    takes_machine = models.BooleanField(
        default=True, db_default=True, help_text="Nothing else can run there meanwhile. Not so on an unlimited machine."
    )
    setup_start = MomentField(null=True, blank=True)
    start = MomentField(null=True, blank=True)
    end = MomentField(null=True, blank=True)
    quantity = QuantityField(help_text="The units that went in.")
    good = QuantityField(null=True, blank=True, help_text="Until the end, those so far.")
    scrap = QuantityField(default=0)
    reason = models.CharField("scrap reason", max_length=REASON_LENGTH, blank=True)
    rated_seconds = models.BigIntegerField(
        help_text="What the quantity takes by the step's time or the machine's rate."
    )
    planned_machine = models.CharField(
        max_length=NAME_LENGTH, blank=True, help_text="In the plan released at the time."
    )
    planned_on = models.ForeignKey(
        Machine,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        db_index=False,
        help_text="The planned machine itself, whatever it is called by now.",
    )
    planned_start = models.DateTimeField(null=True, blank=True)
    is_withdrawn = models.BooleanField("withdrawn", default=False)
    is_generated = models.BooleanField("generated", default=False, help_text="Made up for the demo.")

    objects = Reports.as_manager()

    class Meta:
        indexes = [
            models.Index(name="reports_of_a_pallet", fields=["order", "pallet"]),
            models.Index(name="reports_of_a_machine", fields=["machine", "end"]),
        ]
        constraints = [
            models.UniqueConstraint(
                name="step_is_reported_once", fields=["order", "pallet", "step"], condition=Q(is_withdrawn=False)
            ),
            models.UniqueConstraint(
                name="machine_does_one_thing",
                fields=["machine"],
                condition=Q(is_withdrawn=False, end=None, takes_machine=True),
            ),
            models.CheckConstraint(
                name="report_has_begun", condition=Q(start__isnull=False) | Q(setup_start__isnull=False, end=None)
            ),
            models.CheckConstraint(
                name="report_times_are_in_order", condition=Q(setup_start__lte=F("start"), start__lte=F("end"))
            ),
            models.CheckConstraint(
                name="every_unit_is_accounted_for",
                condition=Q(end=None) | Q(good__isnull=False, quantity=Round(F("good") + F("scrap"), PLACES)),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.order}/{self.pallet}, step {self.step}"

    def get_absolute_url(self) -> str:
        return reverse("pallet-by-number", args=[self.order_id, self.pallet])

    @property
    def planned_elsewhere(self) -> str:
        """The name of the planned machine if the work was done on another, and otherwise ""."""
        if self.planned_on_id == self.machine_id:
            return ""
        return self.planned_on.name if self.planned_on else self.planned_machine


class Downtime(Tracked):
    machine = models.ForeignKey(Machine, models.PROTECT, related_name="downtimes")
    start = MomentField()
    end = MomentField(null=True, blank=True)
    expected_end = MomentField(null=True, blank=True)
    reason = models.CharField(max_length=REASON_LENGTH)
    token = models.UUIDField(null=True, unique=True, editable=False, help_text="Of the request, which may come twice.")
    is_withdrawn = models.BooleanField("withdrawn", default=False)
    is_generated = models.BooleanField("generated", default=False, help_text="Made up for the demo.")

    objects = Downtimes.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="machine_is_down_once", fields=["machine"], condition=Q(is_withdrawn=False, end=None)
            ),
            models.CheckConstraint(name="downtime_ends_after_start", condition=Q(start__lte=F("end"))),
        ]

    def __str__(self) -> str:
        return f"Downtime of {self.machine}"

    def clean(self) -> None:
        others = Downtime.objects.filter(machine=self.machine)
        self.check_against(lambda first, last: others.during(first, last) if last else others.ending_after(first))

    def check_against(self, during: Callable[[datetime, datetime | None], Iterable["Downtime"]]) -> None:
        """Raises `ValidationError` if the times are reversed, or overlap another downtime.

        `during(first, last)` returns the machine's downtimes in that period, without the withdrawn ones.
        """
        if self.start and self.end and self.end.timestamp() < self.start.timestamp():
            raise ValidationError({"end": "It cannot end before it starts."})
        if self.start and not self.is_withdrawn and any(other.pk != self.pk for other in during(self.start, self.end)):
            raise ValidationError("The machine has another downtime then.")
