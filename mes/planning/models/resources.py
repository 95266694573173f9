"""A stored plan's crews and tools, and what its operations take of them. Times are Unix times."""

from typing import NamedTuple

from django.db import models

from mes.plant.models import Crew, Tool
from mes.plant.models.base import NAME_LENGTH


class PlannedNeed(NamedTuple):
    """One need of an operation.

    resource: the position of the crew or tool that was chosen.
    name: the skill, if there was a choice, and otherwise that crew or tool.
    choices: the positions of all that could have been chosen.
    """

    resource: int
    amount: float
    during: str
    name: str
    choices: list[int]


class PlannedUse(NamedTuple):
    """A stretch in which an operation's setup or processing (`phase`) takes some of the resource at this position."""

    resource: int
    phase: str
    start: int
    end: int
    amount: float


class PlannedResource(models.Model):
    """A crew or tool as it was when the plan was made. Its totals run from the plan's start to its end."""

    class Kind(models.TextChoices):
        CREW = "crew"
        TOOL = "tool"

    plan = models.ForeignKey("planning.Plan", models.CASCADE, related_name="resources")
    crew = models.ForeignKey(Crew, models.SET_NULL, null=True, related_name="+")
    tool = models.ForeignKey(Tool, models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=NAME_LENGTH)
    kind = models.CharField(max_length=10, choices=Kind)
    position = models.PositiveIntegerField(help_text="Operations refer to it by this. Crews come first.")
    capacity = models.JSONField(help_text="[from, number] pairs: how many there are, until the next pair.")
    used = models.JSONField(help_text="[from, amount] pairs: how much of it is at work, until the next pair.")
    open_seconds = models.BigIntegerField(help_text="The time for which each one is there, added up.")
    work_seconds = models.BigIntegerField(help_text="The time for which each one is at work, added up.")

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(name="plan_has_each_resource_once", fields=["plan", "position"])]

    def __str__(self) -> str:
        return self.name

    @property
    def is_crew(self) -> bool:
        return self.kind == PlannedResource.Kind.CREW

    @property
    def load(self) -> float:
        """The percentage of its time that work takes."""
        return 100 * self.work_seconds / max(self.open_seconds, 1)
