"""Gives a machine of its own name to each group that has none, and removes it when the group gets real ones."""

from collections.abc import Iterable, Iterator, Sequence

from mes.common.wording import some
from mes.exchange.outcome import Counts
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import IMPORT_REASON, ImportState
from mes.exchange.tables.description import normalized
from mes.exchange.tables.plant import MACHINES
from mes.floor.models import Downtime, Report
from mes.plant.models import Calendar, Changeover, Closure, Machine, MachineGroup, Need, Rate


class StandIns:
    """Keeps the stand-in machines in step with an import. Create it after the table `machines` is staged."""

    def __init__(self, shared: ImportState) -> None:
        self.outcome, self.staging = shared.outcome, shared.staging
        stored = self.staging.load(Machine.objects.select_related("group").order_by("pk"))
        self.machines = {machine.name: machine for machine in (*stored, *self.staging.added(Machine))}
        calendars = [*self.staging.load(Calendar.objects.all()), *self.staging.added(Calendar)]
        self.calendar = calendars[0] if len(calendars) == 1 else None

    def retire(self, listed: Iterable[Machine], named: set[str]) -> None:
        """Makes the `listed` stand-ins ordinary machines, and removes the others from groups that have real ones.

        `named` are the machines that the import's other tables name. Such a stand-in stays, as does one in use.
        """
        for machine in listed:
            self._make_ordinary(machine)
        equipped = {machine.group_id for machine in self.machines.values() if not machine.is_stand_in}
        spare = [machine for machine in self.machines.values() if machine.is_stand_in and machine.group_id in equipped]
        used = self._in_use(spare)
        kept = [machine for machine in spare if machine.pk in used or machine.name in named]
        for machine in spare:
            if machine in kept:
                self._make_ordinary(machine)
            else:
                self.staging.remove(self.machines.pop(machine.name))
                self._counts().removed += 1
        if gone := [machine.name for machine in spare if machine not in kept]:
            self.outcome.summary.append(f"Real machines replace the stand-in for {some(gone, 'group')}.")
        if kept:
            self.outcome.notes.append(
                f"The stand-in for {some([machine.name for machine in kept], 'group')} stays beside the real machines,"
                " since reports or other rows name it. It is still planned: rename it to one of them, or close it."
            )

    def give_first_calendar(self) -> None:
        """Gives the plant's first calendar to the stand-ins that were made before it."""
        if self.calendar and self.calendar.pk < 0:
            for machine in self.machines.values():
                if machine.is_stand_in and machine.calendar_id is None:
                    machine.calendar = self.calendar
                    self.staging.change(machine, ["calendar"], IMPORT_REASON)
                    self._counts().changed += 1

    def equip(self, steps: Sequence[Record]) -> list[Machine]:
        """Stages and returns a stand-in for each group without a machine that these steps name."""
        firsts = {record.values.get("group"): record for record in reversed(steps)}
        stored = self.staging.load(MachineGroup.objects.filter(name__in=firsts.keys() - {None}).order_by("pk"))
        equipped, made = {machine.group_id for machine in self.machines.values()}, []
        for group in (*stored, *self.staging.added(MachineGroup)):
            if group.pk in equipped or group.name not in firsts:
                continue
            if namesake := self.machines.get(group.name):
                message = (
                    f'"{group}" is a machine of group {namesake.group}. A step names a group:'
                    f' write "{namesake.group}", or put the machine into a group "{group}".'
                )
                self.outcome.errors.append(firsts[group.name].error("group", message))
            else:
                machine = Machine(name=group.name, group=group, calendar=self.calendar, is_stand_in=True)
                made.append(self.staging.add(machine, IMPORT_REASON))
                self._counts().added += 1
        self.outcome.notes += self._lookalikes(made)
        return made

    def _lookalikes(self, made: list[Machine]) -> Iterator[str]:
        """Warns of a new stand-in whose name is only another spelling, since it adds a machine that is not there."""
        known = {normalized(name): name for each in self.machines.values() for name in (each.name, each.group.name)}
        pairs = [(each.name, known.setdefault(normalized(each.name), each.name)) for each in made]
        if alike := [f'"{name}" beside "{other}"' for name, other in pairs if name != other]:
            yield f"Each spelling gets a machine of its own: {some(alike, 'pair')}. If they are one, spell them alike."

    def _make_ordinary(self, machine: Machine) -> None:
        if machine.is_stand_in:
            machine.is_stand_in = False
            self.staging.change(machine, ["is_stand_in"], IMPORT_REASON)

    def _in_use(self, machines: list[Machine]) -> set[int]:
        used: set[int] = set()
        for model in (Report, Downtime, Rate, Changeover, Closure, Need) if machines else ():
            found = model._default_manager.filter(machine__in=machines).order_by().values_list("machine", flat=True)
            self.staging.watch(found.distinct())
            used.update(found.distinct())
        return used

    def _counts(self) -> Counts:
        return self.outcome.tables.setdefault(MACHINES.name, Counts())
