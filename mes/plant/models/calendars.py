from django.core.exceptions import ValidationError
from django.db import models

from mes.plant.models.base import MomentField, Named, Tracked, exactly_one, require_later
from mes.plant.weekdays import format_days, parse_days


class Calendar(Named):
    """A weekly pattern of shifts. With no shifts it has no working time."""


class Shift(Tracked):
    calendar = models.ForeignKey(Calendar, models.CASCADE, related_name="shifts")
    days = models.CharField(max_length=100, help_text="The days on which the shift starts: Mon-Fri, Sat or Mon,Wed.")
    start = models.TimeField()
    end = models.TimeField(help_text="If this is not after the start, it is on the next day.")

    class Meta:
        ordering = ["calendar", "start"]
        constraints = [
            models.UniqueConstraint(name="shift_is_listed_once", fields=["calendar", "days", "start", "end"]),
            models.CheckConstraint(name="shift_has_days", condition=~models.Q(days="")),
        ]

    def __str__(self) -> str:
        return f"{self.days} {self.start:%H:%M}-{self.end:%H:%M}"

    def clean(self) -> None:
        try:
            self.days = self.days and format_days(parse_days(self.days))
        except ValidationError as error:
            raise ValidationError({"days": error}) from None


class Closure(Tracked):
    """A holiday of a calendar, or maintenance of one machine."""

    calendar = models.ForeignKey(Calendar, models.CASCADE, null=True, blank=True, related_name="closures")
    machine = models.ForeignKey("plant.Machine", models.CASCADE, null=True, blank=True, related_name="closures")
    start = MomentField("from")
    end = MomentField("to")
    reason = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["start"]
        constraints = [
            models.CheckConstraint(name="closure_of_calendar_or_machine", condition=exactly_one("calendar", "machine")),
            models.CheckConstraint(name="closure_ends_after_start", condition=models.Q(end__gt=models.F("start"))),
        ]

    def __str__(self) -> str:
        return self.reason or "Closure"

    def clean(self) -> None:
        if (self.calendar is None) == (self.machine is None):
            raise ValidationError({"machine": "Name exactly one of a calendar and a machine."})
        require_later(self, "start", "end", "The closure must end after it starts.")
