from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone

from mes.plating.models.lines import Line
from mes.runs.models import Run
from scheduler import LineProblem, Move
from scheduler.formats.problem_file import parse_problem


class LineSchedule(models.Model):
    """The result of a line's run. It never changes, and takes its stations and baths from the run's stored problem."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="line_schedules")
    line = models.ForeignKey(Line, models.SET_NULL, null=True, related_name="schedules")
    rows = models.JSONField(help_text="The moves in order: load, from, to, and seconds after the run's start.")
    load_count = models.PositiveIntegerField()
    makespan = models.BigIntegerField()
    bound = models.BigIntegerField(help_text="No schedule is shorter.")
    notes = models.JSONField(default=list)
    seconds = models.FloatField(help_text="Spent solving.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Schedule {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("line-schedule", args=[self.pk])

    @cached_property
    def moves(self) -> list[Move]:
        return [Move(*row) for row in self.rows]

    @cached_property
    def problem(self) -> LineProblem:
        problem = parse_problem(self.run.problem.text) if self.run.problem else None
        assert isinstance(problem, LineProblem)
        return problem

    @cached_property
    def recipes(self) -> dict[str, str]:
        """Each load's recipe, by name."""
        assert self.run.problem is not None
        return self.run.problem.legend["recipes"]
