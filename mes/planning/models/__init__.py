from mes.planning.models.pins import Pin
from mes.planning.models.plans import Operation, Plan, PlannedMachine, PlannedOrder
from mes.planning.models.runs import Run, Search, StoredProblem

__all__ = ["Operation", "Pin", "Plan", "PlannedMachine", "PlannedOrder", "Run", "Search", "StoredProblem"]
