"""The form of a violation by one operation."""

from scheduler.errors import Violation
from scheduler.model.schedule import Operation


def violation_by(kind: str, operation: Operation, what: str) -> Violation:
    return Violation(kind, f"Job {operation.job}, step {operation.step} on {operation.machine} {what}.")
