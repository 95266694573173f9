from collections.abc import Collection
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import F, Q
from django.urls import reverse

from mes.plant.models.base import NAME_LENGTH, Named, Tracked
from scheduler.errors import did_you_mean

INPUT, OUTPUT = "in", "out"
"""The names of every line's two buffers."""


class Line(Named):
    """A row of tanks that one hoist serves. A position is the seconds that the hoist travels from the rail's start."""

    load_seconds = models.PositiveIntegerField(help_text="To lift a load.")
    unload_seconds = models.PositiveIntegerField(help_text="To lower it.")
    input_position = models.PositiveIntegerField(default=0, help_text="Seconds of travel from the start of the rail.")
    output_position = models.PositiveIntegerField(null=True, blank=True, help_text="If empty, that of the input.")

    def get_absolute_url(self) -> str:
        return reverse("line", args=[self.pk])

    def positions(self) -> dict[str, int]:
        """Returns each station's position by name: the input, the tanks along the rail, and the output."""
        output = self.input_position if self.output_position is None else self.output_position
        tanks = self.tanks.order_by("position", "pk").values_list("name", "position")
        return {INPUT: self.input_position, **dict(tanks), OUTPUT: output}


class Tank(Named):
    line = models.ForeignKey(Line, models.CASCADE, related_name="tanks")
    position = models.PositiveIntegerField(help_text="Seconds of travel from the start of the rail.")

    class Meta(Named.Meta):
        ordering = ["line", "position", "name"]
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="tank_is_no_buffer", condition=~Q(name__in=[INPUT, OUTPUT])),
        ]

    def save(self, *arguments: Any, **options: Any) -> None:
        """Saves the tank. Travel times refer to stations by name, so a rename updates them too."""
        former = Tank.objects.filter(pk=self.pk, line=self.line_id).exclude(name=self.name).first()
        with transaction.atomic():
            super().save(*arguments, **options)
            if former:
                for time in self.line.travel_times.filter(Q(origin=former.name) | Q(target=former.name)):
                    ends = time.origin, time.target
                    time.origin, time.target = (self.name if end == former.name else end for end in ends)
                    time.save()

    def clean(self) -> None:
        if self.name in (INPUT, OUTPUT):
            raise ValidationError({"name": f'"{self.name}" is a buffer of every line. Give the tank another name.'})
        former = Line.objects.filter(tanks=self.pk).exclude(pk=self.line_id).first() if self.pk else None
        if former and self.line_id and self.recipe_steps.exists():
            raise ValidationError({"name": f"Line {former} uses a tank {self}. Give each tank a name of its own."})


class TravelTime(Tracked):
    """Overrides the travel time that two stations' positions give.

    It also applies to the way back, unless that has its own row.
    """

    line = models.ForeignKey(Line, models.CASCADE, related_name="travel_times")
    origin = models.CharField("from", max_length=NAME_LENGTH, help_text=f'A tank, "{INPUT}" or "{OUTPUT}".')
    target = models.CharField("to", max_length=NAME_LENGTH)
    seconds = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_time_for_each_way", fields=["line", "origin", "target"]),
            models.CheckConstraint(name="staying_takes_no_time", condition=~Q(origin=F("target")) | Q(seconds=0)),
        ]

    def __str__(self) -> str:
        return f"{self.origin} to {self.target}"

    def clean(self) -> None:
        self.check_against(self.line.positions() if self.line_id else ())

    def check_against(self, stations: Collection[str]) -> None:
        """Checks the row against the names of the line's `stations`, which are empty if unknown.

        Raises `ValidationError`.
        """
        if self.origin == self.target and self.seconds:
            raise ValidationError({"seconds": "From a station to itself it must be 0."})
        for end, name in (("origin", self.origin), ("target", self.target)):
            if stations and name and name not in stations:
                raise ValidationError({end: f'Line {self.line} has no station "{name}".{did_you_mean(name, stations)}'})
