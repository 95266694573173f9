from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef
from django.utils import timezone

from mes.floor.models import Report
from mes.orders.models import Pallet
from mes.plant.models import Machine, Route, RouteStep


class Pins(models.QuerySet["Pin"]):
    def ahead(self) -> "Pins":
        """Keeps the pins whose step has not begun and is not complete, on unfinished pallets."""
        own = Report.objects.begun().filter(order=OuterRef("pallet__order"), pallet=OuterRef("pallet__number"))
        done = RouteStep.objects.filter(route=OuterRef("route"), number=OuterRef("step"), is_done=True)
        return self.filter(~Exists(own.filter(step=OuterRef("step"))), ~Exists(done), pallet__through_at=None)


class Pin(models.Model):
    """Fixes a pallet's step to a machine and a start time. It belongs to no one plan: every run keeps it."""

    pallet = models.ForeignKey(Pallet, models.CASCADE, related_name="pins")
    route = models.ForeignKey(Route, models.CASCADE, related_name="+")
    step = models.PositiveIntegerField()
    machine = models.ForeignKey(Machine, models.CASCADE, related_name="+")
    start = models.DateTimeField()
    pinned_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    pinned_at = models.DateTimeField(default=timezone.now)

    objects = Pins.as_manager()

    class Meta:
        ordering = ["start", "pk"]
        constraints = [models.UniqueConstraint(name="step_is_pinned_once", fields=["pallet", "step"])]

    def __str__(self) -> str:
        return f"The pin of {self.pallet}, step {self.step}"
