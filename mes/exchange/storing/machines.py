"""Stores machines."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core.exceptions import ValidationError

from mes.exchange.outcome import Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import TableStore
from mes.plant.machine_kinds import kind_fault
from mes.plant.models import Machine


class MachineStore(TableStore):
    """Stages machines. Only a batch machine takes a capacity, and a load under way must suit a new kind."""

    def save(self, records: list[Record]) -> Counts:
        counts = super().save(records)
        changes = [f"{each.name} (from {self._kinds[each.name]} to {each.kind})" for each in self.with_new_kind]
        self.note("Changed the kind of {}", changes, "machine")
        return counts

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        machines = list(super().candidates(records))
        self._kinds = {machine.name: machine.kind for machine in machines}
        for record in filter(_cannot_state_a_batch_machine, records):
            if self._kinds.get(record.values.get("name", "")) == Machine.Kind.BATCH:
                record.values.pop("kind", None)
        kinds = ((each, each.values.get("kind", self._kinds.get(each.values.get("name", "")))) for each in records)
        others = [record for record, kind in kinds if record.is_valid and kind != Machine.Kind.BATCH]
        self.pass_over("capacity", others, "Only a machine of the kind batch has one.")
        return machines

    def adjust(self, row: Machine, record: Record) -> Iterator[Error]:
        if row.is_batch and record.values.get("kind", row.kind) != row.kind:
            record.values["capacity"] = None
        return record.unreadable_cells()

    def clean(self, row: Machine) -> None:
        row.clean()
        if self._has_new_kind(row) and self._kinds[row.name] == Machine.Kind.BATCH:
            self.staging.watch(row.reports.filter(is_withdrawn=False, end=None).values("pk"))
            if fault := kind_fault(row, row.kind):
                raise ValidationError({"kind": fault})

    @property
    def with_new_kind(self) -> list[Machine]:
        return list(filter(self._has_new_kind, self.changed))

    def _has_new_kind(self, machine: Machine) -> bool:
        return self._kinds.get(machine.name, machine.kind) != machine.kind


def _cannot_state_a_batch_machine(record: Record) -> bool:
    """Whether the row gives no kind, in a sheet without capacities, as from a system that knows no batch machines."""
    return record.values.get("kind") is None and "capacity" not in record.headers
