from collections.abc import Iterator, Sequence

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from mes.plant.models.base import MomentField, Named, Tracked, numbering_faults, validate_positive
from mes.plating.models.lines import Tank


class Recipe(Named):
    """The baths that a load goes through, in order. It belongs to the line of its tanks."""


class RecipeStep(Tracked):
    recipe = models.ForeignKey(Recipe, models.CASCADE, related_name="steps")
    number = models.PositiveSmallIntegerField("step", validators=[validate_positive])
    tank = models.ForeignKey(Tank, models.PROTECT, related_name="recipe_steps")
    min_seconds = models.PositiveIntegerField(help_text="The shortest soak.")
    max_seconds = models.PositiveIntegerField(null=True, blank=True, help_text="If empty, the load may stay.")

    class Meta:
        ordering = ["recipe", "number"]
        constraints = [
            models.UniqueConstraint(name="recipe_has_each_step_once", fields=["recipe", "number"]),
            models.CheckConstraint(name="baths_count_from_one", condition=Q(number__gte=1)),
            models.CheckConstraint(name="soak_has_a_window", condition=Q(max_seconds__gte=F("min_seconds"))),
        ]

    def __str__(self) -> str:
        return f"Step {self.number}"

    def clean(self) -> None:
        if self.max_seconds is not None and self.max_seconds < (self.min_seconds or 0):
            recipe = f"Recipe {self.recipe}" if hasattr(self, "recipe") else "This recipe"
            fault = f"the minimum, {self.min_seconds:,} s, is above the maximum, {self.max_seconds:,} s"
            raise ValidationError({"max_seconds": f"{recipe} cannot work: in step {self.number} {fault}."})


def recipe_faults(steps: Sequence[RecipeStep]) -> Iterator[tuple[RecipeStep, str, str]]:
    """Yields the step, field name and message of each fault in a recipe. `steps` must be sorted by number."""
    yield from numbering_faults(steps)
    for step in steps:
        if step.tank.line_id != (first := steps[0].tank).line_id:
            yield step, "tank", f"{step.tank} is on line {step.tank.line}, but {first} on line {first.line}"
            return


class Load(Named):
    """A rack or barrel that the hoist takes through a recipe."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"

    recipe = models.ForeignKey(Recipe, models.PROTECT, related_name="loads")
    release = MomentField(null=True, blank=True, help_text="It does not enter the line before this.")
    status = models.CharField(
        max_length=10, choices=Status, default=Status.WAITING, help_text="Only waiting loads are scheduled."
    )

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="load_has_a_status", condition=Q(status__in=["waiting", "done"])),
        ]
