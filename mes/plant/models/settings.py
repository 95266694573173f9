from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from mes.plant.models.base import Tracked


class Single(Tracked):
    """A table with one row. Until that is first saved, `read` returns the defaults."""

    class Meta:
        abstract = True

    def save(self, *arguments: Any, **options: Any) -> None:
        self.pk = 1
        super().save(*arguments, **options)

    @classmethod
    def read(cls) -> Self:
        return cls._default_manager.first() or cls()


class PlantSettings(Single):
    frozen_hours = models.FloatField(
        "frozen window in hours",
        default=8,
        validators=[MinValueValidator(0), MaxValueValidator(24 * 365)],
        help_text="Runs keep what the released plan has for this long on its machine and in its order. 0 frees it all.",
    )
    breakdown_hours = models.FloatField(
        "assumed breakdown in hours",
        default=4,
        validators=[MinValueValidator(0), MaxValueValidator(24 * 365)],
        help_text="Runs take a machine that is down, with no end expected, to be down for this much longer.",
    )
    scrap_reasons = models.TextField(
        default="Material fault\nMachine fault\nSetup loss\nHandling\nOther", help_text="One a line, for the terminals."
    )
    downtime_reasons = models.TextField(
        default="Breakdown\nNo material\nNo operator\nTooling\nQuality check\nOther",
        help_text="One a line, for the terminals.",
    )

    class Meta:
        verbose_name = verbose_name_plural = "plant settings"

    def __str__(self) -> str:
        return "Plant settings"
