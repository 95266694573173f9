"""Keeps a machine's reports true to its kind when that changes."""

from mes.plant.models import Machine


def kind_fault(machine: Machine, kind: str) -> str | None:
    """Returns why a stored machine cannot become one of this kind, or None if it can."""
    if machine.pk is None or kind != Machine.Kind.SINGLE:
        return None
    pallets = machine.reports.filter(is_withdrawn=False, end=None).count()
    if pallets > 1:
        return f"{pallets:,} pallets are at {machine} now. Finish all but one before it takes one pallet at a time."
    return None


def follow_kind(machine: Machine) -> None:
    """Marks whether the machine's reports have it to themselves.

    Finished ones that shared it may overlap, so they stay as they are. So do several that are running on what has
    become a single machine: plans give them turns. On a batch machine, what is running becomes its load.
    """
    if machine.is_unlimited:
        machine.reports.filter(takes_machine=True).update(takes_machine=False)
    elif not kind_fault(machine, machine.kind):
        machine.reports.filter(is_withdrawn=False, end=None).update(takes_machine=machine.is_single)
