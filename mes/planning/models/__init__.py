from mes.planning.models.pins import Pin
from mes.planning.models.plans import Operation, Plan, PlannedMachine, PlannedOrder
from mes.planning.models.resources import PlannedResource

__all__ = ["Operation", "Pin", "Plan", "PlannedMachine", "PlannedOrder", "PlannedResource"]
