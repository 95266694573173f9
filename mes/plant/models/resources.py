"""Crews and tools, which limit a plan as machines do, and the work that needs them."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q, Value
from django.db.models.functions import Coalesce

from mes.plant.models.base import NAME_LENGTH, AmountField, Named, Tracked, exactly_one, one_of, validate_positive
from mes.plant.models.calendars import Calendar
from mes.plant.models.machines import Machine, MachineGroup
from mes.plant.models.products import Product

MOST_OF_A_RESOURCE = 10_000
_NEED_KEY = ("group", "machine", "crew", "tool", "product", "step")


def skills_in(text: str) -> list[str]:
    """Splits a list of skills at its commas and semicolons."""
    return list(dict.fromkeys(filter(None, map(str.strip, re.split("[,;]", text)))))


class Crew(Named):
    """People who can stand in for each other. A named person is a crew of one."""

    skills = models.CharField(max_length=500, blank=True, help_text="Separated by commas.")

    def clean(self) -> None:
        if Tool.objects.filter(name=self.name).exists():
            raise ValidationError({"name": f"{self.name} is already the name of a tool."})

    def can_do(self, skill: str) -> bool:
        """Whether the crew has the skill or goes by its name, in any case."""
        return skill.casefold() in map(str.casefold, (self.name, *skills_in(self.skills)))


class Staffing(Tracked):
    """How many of a crew's people work to one calendar. A crew's rows add up."""

    crew = models.ForeignKey(Crew, models.CASCADE, related_name="staffing")
    people = models.PositiveIntegerField(validators=[MaxValueValidator(MOST_OF_A_RESOURCE)])
    calendar = models.ForeignKey(
        Calendar, models.PROTECT, null=True, blank=True, related_name="staffing", help_text="If empty, always there."
    )

    class Meta:
        ordering = ["crew", "pk"]
        verbose_name_plural = "staffing"

    def __str__(self) -> str:
        return f"{self.people} of {self.crew}" + (f" on {self.calendar}" if self.calendar else "")


class Tool(Named):
    """A mould, fixture or gauge, of which the plant has `count`."""

    count = models.PositiveIntegerField(default=1, validators=[MaxValueValidator(MOST_OF_A_RESOURCE)])

    def clean(self) -> None:
        if Crew.objects.filter(name=self.name).exists():
            raise ValidationError({"name": f"{self.name} is already the name of a crew."})


class Need(Tracked):
    """Says that work on a group or a machine needs a crew, a tool, or anyone with a skill."""

    class During(models.TextChoices):
        BOTH = "both", "Setup and processing"
        SETUP = "setup", "Setup"
        PROCESSING = "processing", "Processing"

    group = models.ForeignKey(MachineGroup, models.CASCADE, null=True, blank=True, related_name="needs")
    machine = models.ForeignKey(Machine, models.CASCADE, null=True, blank=True, related_name="needs")
    crew = models.ForeignKey(Crew, models.PROTECT, null=True, blank=True, related_name="needs")
    tool = models.ForeignKey(Tool, models.PROTECT, null=True, blank=True, related_name="needs")
    skill = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Any crew that has it will do.")
    amount = AmountField(
        default=1,
        validators=[validate_positive, MaxValueValidator(MOST_OF_A_RESOURCE)],
        help_text="0.5 if one person tends two machines.",
    )
    during = models.CharField(max_length=10, choices=During, default=During.BOTH)
    product = models.ForeignKey(
        Product, models.CASCADE, null=True, blank=True, related_name="needs", help_text="If empty, every product."
    )
    step = models.PositiveIntegerField(null=True, blank=True, help_text="Its number. If empty, every step.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(name="need_of_group_or_machine", condition=exactly_one("group", "machine")),
            models.CheckConstraint(
                name="need_for_one_resource",
                condition=one_of(Q(crew__isnull=False), Q(tool__isnull=False), ~Q(skill="")),
            ),
            models.CheckConstraint(name="need_has_an_amount", condition=Q(amount__gt=0)),
            models.UniqueConstraint(
                *(Coalesce(field, Value(-1), output_field=models.BigIntegerField()) for field in _NEED_KEY),
                "skill",
                "during",
                name="need_is_listed_once",
                violation_error_message="This need is already listed.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.resource} for {self.machine or self.group}"

    def clean(self) -> None:
        self.skill = self.skill.strip()
        if (self.group is None) == (self.machine is None):
            raise ValidationError({"machine": "Name exactly one of a group and a machine."})
        if sum(map(bool, (self.crew, self.tool, self.skill))) != 1:
            raise ValidationError({"skill": "Name exactly one of a crew, a tool and a skill."})

    @property
    def resource(self) -> str:
        return str(self.crew or self.tool or self.skill)
