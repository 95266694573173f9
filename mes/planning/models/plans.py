"""A plan keeps its own copy of the names and figures it shows, so it stays whole when orders and master data change."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from mes.orders.models import Order
from mes.planning.models.runs import Run
from mes.plant.models import Machine
from mes.plant.models.base import NAME_LENGTH, AmountField


class Plan(models.Model):
    """Its operations never change."""

    class Status(models.TextChoices):
        DRAFT = "draft"
        RELEASED = "released"
        SUPERSEDED = "superseded"

    run = models.OneToOneField(Run, models.PROTECT, related_name="plan")
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    created_at = models.DateTimeField(default=timezone.now)
    start = models.DateTimeField()
    end = models.DateTimeField()
    values = models.JSONField(help_text="The value of every objective, with times in seconds.")
    bounds = models.JSONField(help_text="For the run's objectives, values that no plan can beat.")
    is_optimal = models.BooleanField(default=False)
    notes = models.JSONField(default=list, blank=True)
    seconds = models.FloatField(help_text="Time spent solving.")

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(name="one_released_plan", fields=["status"], condition=Q(status="released")),
            models.CheckConstraint(
                name="plan_has_a_status", condition=Q(status__in=["draft", "released", "superseded"])
            ),
        ]

    def __str__(self) -> str:
        return f"Plan {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.pk])


class PlannedOrder(models.Model):
    """An order as the plan saw it. One that could not be planned has no times, but a `cause` and a page to `fix` it."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="orders")
    order = models.ForeignKey(Order, models.SET_NULL, null=True, related_name="planned")
    name = models.CharField(max_length=NAME_LENGTH)
    product = models.CharField(max_length=NAME_LENGTH)
    family = models.CharField(max_length=NAME_LENGTH, blank=True)
    customer = models.CharField(max_length=200, blank=True)
    quantity = models.PositiveIntegerField()
    pallets = models.PositiveIntegerField()
    weight = AmountField()
    due = models.DateTimeField(null=True)
    deadline = models.DateTimeField(null=True)
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    lateness = models.BigIntegerField(null=True, help_text="Seconds from the due time to the end; negative if early.")
    cause = models.TextField(blank=True)
    fix = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="plan_has_each_order_once", fields=["plan", "name"]),
            models.CheckConstraint(
                name="order_is_planned_or_explained",
                condition=Q(end__isnull=False, cause="") | (Q(end__isnull=True) & ~Q(cause="")),
            ),
        ]

    def __str__(self) -> str:
        return self.name


class PlannedMachine(models.Model):
    """Times are seconds, between the plan's start and its end."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="machines")
    machine = models.ForeignKey(Machine, models.SET_NULL, null=True, related_name="planned")
    name = models.CharField(max_length=NAME_LENGTH)
    group = models.CharField(max_length=NAME_LENGTH)
    position = models.PositiveIntegerField(help_text="Its row on the Gantt chart.")
    closed = models.JSONField(help_text="The [from, to) spans in which it cannot work.")
    open_seconds = models.BigIntegerField()
    work_seconds = models.BigIntegerField()
    setup_seconds = models.BigIntegerField()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(name="plan_has_each_machine_once", fields=["plan", "name"])]

    def __str__(self) -> str:
        return self.name

    @property
    def load(self) -> float:
        """The percentage of its working time that is taken."""
        return 100 * (self.work_seconds + self.setup_seconds) / max(self.open_seconds, 1)


class Operation(models.Model):
    plan = models.ForeignKey(Plan, models.CASCADE, related_name="operations")
    order = models.ForeignKey(PlannedOrder, models.CASCADE, related_name="operations", db_index=False)
    machine = models.ForeignKey(PlannedMachine, models.CASCADE, related_name="operations")
    pallet = models.PositiveIntegerField()
    quantity = models.PositiveIntegerField()
    route = models.CharField(max_length=NAME_LENGTH)
    step = models.PositiveSmallIntegerField()
    setup_start = models.DateTimeField()
    start = models.DateTimeField()
    end = models.DateTimeField()
    setup_seconds = models.BigIntegerField()
    slack_seconds = models.BigIntegerField(
        null=True, help_text="How long it may slip before an order is late, or later."
    )
    is_late = models.BooleanField(help_text="The pallet's last step ends after the order is due.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="pallet_has_each_step_once", fields=["order", "pallet", "step"]),
            models.CheckConstraint(
                name="operation_times_are_in_order", condition=Q(setup_start__lte=F("start"), start__lte=F("end"))
            ),
        ]

    def __str__(self) -> str:
        return f"{self.order}/{self.pallet}, step {self.step}"
