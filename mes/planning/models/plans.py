"""A stored plan. It has its own copy of the names and figures that it shows, so it survives changes to the data.

Those names are only for display. Code that matches a plan with the plant, or with another plan, uses ids.
"""

from urllib.parse import urlencode

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from mes.common.quantities import QuantityField
from mes.orders.models import Order
from mes.planning.models.resources import PlannedNeed, PlannedUse
from mes.plant.models import Machine
from mes.plant.models.base import DESCRIPTION_LENGTH, NAME_LENGTH, UNIT_LENGTH, AmountField
from mes.runs.models import Run, kept_id


class Plans(models.QuerySet["Plan"]):
    def of_this_plant(self) -> "Plans":
        """Leaves out the plans of a plant that has been replaced."""
        return self.filter(run__retired_at=None)

    def latest_real(self) -> "Plan | None":
        """Returns the current plant's newest plan that is not a what-if."""
        return self.of_this_plant().filter(is_what_if=False).select_related("run").first()

    def released(self) -> "Plan | None":
        return self.filter(status=Plan.Status.RELEASED).select_related("run").first()

    def original(self) -> "Plan | None":
        """Returns the plan that a run itself made, as opposed to those made by changing it.

        Call it on one run's plans.
        """
        return self.filter(change="").first()

    def current(self) -> "Plan | None":
        """Returns the released plan or, if there is none, the latest."""
        return self.released() or self.latest_real()


class Plan(models.Model):
    """A stored schedule.

    Its operations never change: a move makes another plan of the same run, and `change` describes it.
    """

    class Status(models.TextChoices):
        DRAFT = "draft"
        RELEASED = "released"
        SUPERSEDED = "superseded"

    run = models.ForeignKey(Run, models.PROTECT, related_name="plans")
    parent = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="children")
    change = models.TextField(blank=True, help_text="What was done to the parent. Empty for a run's own plan.")
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    is_what_if = models.BooleanField(default=False)
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    created_at = models.DateTimeField(default=timezone.now)
    released_at = models.DateTimeField(null=True, blank=True)
    released_by = models.CharField(max_length=150, blank=True)
    start = models.DateTimeField()
    end = models.DateTimeField()
    values = models.JSONField(help_text="The value of every objective, with times in seconds.")
    figures = models.JSONField(help_text="The counts and loads that the key figures need beside those.")
    bounds = models.JSONField(default=dict, help_text="For the run's objectives, values that no plan can beat.")
    is_optimal = models.BooleanField(default=False)
    notes = models.JSONField(default=list, blank=True)
    seconds = models.FloatField(default=0, help_text="Time spent solving.")

    objects = Plans.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(name="one_released_plan", fields=["status"], condition=Q(status="released")),
            models.CheckConstraint(
                name="plan_has_a_status", condition=Q(status__in=["draft", "released", "superseded"])
            ),
            models.CheckConstraint(
                name="release_is_on_record", condition=Q(status="draft") | Q(released_at__isnull=False)
            ),
            models.UniqueConstraint(name="run_makes_one_plan", fields=["run"], condition=Q(change="")),
            models.CheckConstraint(name="what_if_stays_a_draft", condition=Q(is_what_if=False) | Q(status="draft")),
        ]

    def __str__(self) -> str:
        return f"Plan {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.pk])

    @property
    def is_retired(self) -> bool:
        """Whether its plant has been replaced, which makes it read-only."""
        return self.run.retired_at is not None

    @property
    def is_releasable(self) -> bool:
        return self.status == Plan.Status.DRAFT and not self.is_what_if and not self.is_retired

    def refuse_if_retired(self) -> None:
        self.run.refuse_if_retired(self)

    @property
    def origin(self) -> str:
        """Says how the plan was made: by a change, a what-if or a method."""
        supposed = " ".join(each["text"] for each in self.run.what_if)
        return self.change or (f"What if: {supposed}" if supposed else self.run.method_title)


class PlannedOrder(models.Model):
    """An order as it was when the plan was made.

    One that could not be planned has no times. `cause` then says why, and `fix` is the address of the page that fixes
    it.
    """

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="orders")
    order = models.ForeignKey(Order, models.SET_NULL, null=True, related_name="planned", db_index=False)
    name = models.CharField(max_length=NAME_LENGTH)
    product = models.CharField(max_length=NAME_LENGTH)
    plant_product = kept_id("plant.Product", "The row that `product` named.")
    description = models.CharField(
        max_length=DESCRIPTION_LENGTH, blank=True, db_default="", default="", help_text="Its product's."
    )
    unit = models.CharField(max_length=UNIT_LENGTH, blank=True, db_default="", default="")
    family = models.CharField(max_length=NAME_LENGTH, blank=True)
    customer = models.CharField(max_length=200, blank=True)
    quantity = QuantityField()
    pallets = models.PositiveIntegerField()
    weight = AmountField()
    release = models.DateTimeField(null=True)
    due = models.DateTimeField(null=True)
    deadline = models.DateTimeField(null=True)
    waits_for = models.JSONField(
        default=list,
        help_text="The names of the plan's orders that must end first: its parts, and those that make its material.",
    )
    material_at = models.DateTimeField(
        null=True, help_text="When the last of its bought material comes, if it has to wait."
    )
    material = models.TextField(
        blank=True, db_default="", default="", help_text="Says which material that is, and what it is short of."
    )
    is_relaxed = models.BooleanField(
        default=False, help_text="Its deadline counted as a due time, and its pins not at all."
    )
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    lateness = models.BigIntegerField(null=True, help_text="Seconds from the due time to the end; negative if early.")
    choices = models.JSONField(
        default=dict, help_text="By route and step, the positions of the machines that can do it."
    )
    cause = models.TextField(blank=True)
    fix = models.CharField(max_length=200, blank=True)

    class Meta:
        indexes = [models.Index(name="order_in_a_plan", fields=["order", "plan"])]
        constraints = [
            models.UniqueConstraint(name="plan_has_each_order_once", fields=["plan", "name"]),
            models.CheckConstraint(
                name="order_is_planned_or_explained",
                condition=Q(end__isnull=False, cause="") | (Q(end__isnull=True) & ~Q(cause="")),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("plan-order", args=[self.plan_id, self.pk])


class PlannedMachine(models.Model):
    """A machine as it was when the plan was made. Its totals of seconds run from the plan's start to its end."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="machines")
    machine = models.ForeignKey(Machine, models.SET_NULL, null=True, related_name="planned")
    name = models.CharField(max_length=NAME_LENGTH)
    group = models.CharField(max_length=NAME_LENGTH)
    kind = models.CharField(
        max_length=10, choices=Machine.Kind, default=Machine.Kind.SINGLE, db_default=Machine.Kind.SINGLE
    )
    capacity = QuantityField(null=True, help_text="The units that a load holds, on a batch machine.")
    position = models.PositiveIntegerField(help_text="Its row on the Gantt chart.")
    closed = models.JSONField(help_text="The [from, to) spans in which it cannot work, in Unix time.")
    shifts = models.JSONField(help_text="Its calendar's: days, start and end.")
    open_seconds = models.BigIntegerField()
    work_seconds = models.BigIntegerField()
    setup_seconds = models.BigIntegerField()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(name="plan_has_each_machine_once", fields=["plan", "name"])]

    def __str__(self) -> str:
        return self.name

    @property
    def is_unlimited(self) -> bool:
        return self.kind == Machine.Kind.UNLIMITED

    @property
    def is_batch(self) -> bool:
        return self.kind == Machine.Kind.BATCH

    @property
    def load(self) -> float:
        """The percentage of its working time that processing and setups take. An unlimited machine has no load."""
        if self.is_unlimited:
            return 0
        return 100 * (self.work_seconds + self.setup_seconds) / max(self.open_seconds, 1)


class Operation(models.Model):
    """One step of one pallet in a plan.

    Times are Unix times, since the chart reads tens of thousands of rows and parsing dates would take most of its time.
    """

    class Hold(models.TextChoices):
        PINNED = "pinned"
        MOVED = "moved"
        FROZEN = "frozen"
        RUNNING = "running"

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="operations")
    order = models.ForeignKey(PlannedOrder, models.CASCADE, related_name="operations", db_index=False)
    machine = models.ForeignKey(PlannedMachine, models.CASCADE, related_name="operations")
    pallet = models.PositiveIntegerField()
    quantity = QuantityField()
    route = models.CharField(max_length=NAME_LENGTH)
    plant_route = kept_id("plant.Route", "The row that `route` named.")
    step = models.PositiveIntegerField()
    description = models.CharField(max_length=DESCRIPTION_LENGTH, blank=True, db_default="", default="")
    ready = models.BigIntegerField(
        help_text="When the step before and its wait end, or else when the order, material and parts are ready."
    )
    setup_start = models.BigIntegerField()
    start = models.BigIntegerField()
    end = models.BigIntegerField()
    setup_seconds = models.BigIntegerField()
    slack_seconds = models.BigIntegerField(
        null=True, help_text="How long it may slip before an order is late, or later."
    )
    lateness = models.BigIntegerField(null=True, help_text="Seconds from the order's due time to the pallet's end.")
    hold = models.CharField(max_length=10, choices=Hold, blank=True, help_text="What kept it from starting sooner.")
    load = models.PositiveIntegerField(
        null=True, help_text="On a batch machine, the number of its load in the plan. Each member has the load's times."
    )
    setting = models.TextField(blank=True, db_default="", default="", help_text="Its load's, on a batch machine.")
    is_unbroken = models.BooleanField(default=False, db_default=False)
    setup_end = models.BigIntegerField(
        null=True, help_text="If it needs crews or tools, when its setup is done. That may be well before its start."
    )
    needs = models.JSONField(null=True, help_text="The fields of each `PlannedNeed`.")
    uses = models.JSONField(null=True, help_text="The fields of each `PlannedUse`. Each member has all of its load's.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="pallet_has_each_step_once", fields=["order", "pallet", "step"]),
            models.CheckConstraint(
                name="operation_times_are_in_order", condition=Q(setup_start__lte=F("start"), start__lte=F("end"))
            ),
        ]

    def __str__(self) -> str:
        return f"{self.order}/{self.pallet}, step {self.step}"

    def get_absolute_url(self) -> str:
        """The chart, with this operation selected."""
        return f"{reverse('plan', args=[self.plan_id])}?{urlencode({'selected': self.key})}"

    @property
    def key(self) -> str:
        """Identifies the same step in any plan, unless the order was renamed in between."""
        return f"{self.order}/{self.pallet}/{self.step}"

    @property
    def title(self) -> str:
        return f"step {self.step} of pallet {self.order}/{self.pallet}"

    @property
    def choices(self) -> list[int]:
        """The positions, in the plan, of the machines that can do this step."""
        return self.order.choices[self.route][str(self.step)]

    @property
    def planned_needs(self) -> list[PlannedNeed]:
        return [PlannedNeed(*each) for each in self.needs or ()]

    @property
    def planned_uses(self) -> list[PlannedUse]:
        return [PlannedUse(*each) for each in self.uses or ()]
