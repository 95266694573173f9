from django.core.exceptions import ValidationError
from django.db import models

from mes.plant.models.base import MomentField, Named, Tracked, one_of, require_later, validate_positive
from mes.plant.weekdays import format_days, parse_days

_CLOSED = ("calendar", "machine", "crew", "tool")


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
    """A holiday of a calendar, maintenance of a machine or a tool, or an absence from a crew."""

    calendar = models.ForeignKey(Calendar, models.CASCADE, null=True, blank=True, related_name="closures")
    machine = models.ForeignKey("plant.Machine", models.CASCADE, null=True, blank=True, related_name="closures")
    crew = models.ForeignKey("plant.Crew", models.CASCADE, null=True, blank=True, related_name="closures")
    tool = models.ForeignKey("plant.Tool", models.CASCADE, null=True, blank=True, related_name="closures")
    people = models.PositiveIntegerField(
        "how many",
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text="How many of the crew or tool are away. If empty, all.",
    )
    start = MomentField("from")
    end = MomentField("to")
    reason = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["start"]
        constraints = [
            models.CheckConstraint(
                name="closure_of_one_thing",
                condition=one_of(*(models.Q((f"{field}__isnull", False)) for field in _CLOSED)),
            ),
            models.CheckConstraint(name="closure_ends_after_start", condition=models.Q(end__gt=models.F("start"))),
        ]

    def __str__(self) -> str:
        return self.reason or "Closure"

    def clean(self) -> None:
        is_of_a_resource = bool(self.crew or self.tool)
        if sum(getattr(self, field) is not None for field in _CLOSED) != 1:
            choices = "a calendar, a machine, a crew and a tool" if is_of_a_resource else "a calendar and a machine"
            raise ValidationError({"machine": f"Name exactly one of {choices}."})
        if self.people is not None and not is_of_a_resource:
            raise ValidationError({"people": "Name the crew that they are away from."})
        require_later(self, "start", "end", "The closure must end after it starts.")
