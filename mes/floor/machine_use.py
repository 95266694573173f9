"""Keeps track of the work and downtime on machines, and checks whether a machine has room for a report."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from math import inf

from django.db.models import Q

from mes.common.staging import Staging
from mes.common.times import from_unix, moment_at, unix
from mes.floor import load_rules, rules
from mes.floor.entries import Entry
from mes.floor.models import Downtime, Report
from mes.floor.occupancy import Occupancy
from mes.floor.restoring import Lapse, Lapses, is_in_new_plant
from mes.floor.routing import Routing
from mes.plant.models import Machine


class MachineUse:
    """The machines as a `Staging` has them. `outdated` are the ids of reports that block no others."""

    def __init__(self, staging: Staging, routing: Routing, lapses: Lapses, outdated: Collection[int]) -> None:
        self._staging, self._routing, self._lapses, self._outdated = staging, routing, lapses, outdated
        self._work: dict[int, Occupancy[Report]] = defaultdict(Occupancy)
        self._stops: dict[int, Occupancy[Downtime]] = defaultdict(Occupancy)

    def read(self, entries: Sequence[Entry]) -> None:
        """Loads the reports and downtime on each entry's machine, over the period that its entries cover."""
        by_machine = defaultdict(list)
        for entry in entries:
            by_machine[entry.machine.pk].append(entry)
        for own in by_machine.values():
            self._read_machine(own[0].machine, own)

    def put(self, report: Report) -> None:
        self._work[report.machine_id].put(report)

    def drop(self, report: Report) -> None:
        self._work[report.machine_id].drop(report)

    def check_is_up(self, report: Report) -> None:
        rules.machine_is_up(report, self._stops[report.machine_id])

    def admit(self, report: Report, old: Report | None, entry: Entry) -> None:
        """Sets whether the report has its machine to itself, and checks that there is room. Raises `RefusedError`."""
        stays = old if old and old.machine_id == report.machine_id else None
        report.takes_machine = report.machine.is_single and (stays is None or stays.takes_machine)
        if report.takes_machine and entry.shared_its_machine and is_in_new_plant(entry):
            report.takes_machine = False
            self._lapses.add(Lapse.SHARED_MACHINE, report)
        rules.machine_is_free(report, self._work[report.machine_id], self._outdated, stays is None)
        if report.machine.is_batch and (entry.is_live or _covers_more(report, stays)):
            self._check_load(report, entry)

    def in_the_way(self, machine: Machine, time: datetime) -> Iterator[Report]:
        """Yields the work that must end before other work can begin on the machine at this time.

        On a batch machine, work that is in the first half of its time is taken to be of the same load.
        """
        for other in () if machine.is_unlimited else self._work[machine.pk].during(time, moment_at(time, 1)):
            if machine.is_single or (other.start and unix(time) > unix(other.start) + other.rated_seconds // 2):
                yield other

    def _check_load(self, report: Report, entry: Entry) -> None:
        """Checks a report against the others in its load. For past work, only processing that overlaps counts."""
        begins = report.start or report.setup_start
        assert begins is not None
        overlapping = self._work[report.machine_id].during(begins, report.end)
        others = [each for each in overlapping if each.pk != report.pk and each.pk not in self._outdated]
        if entry.is_live:
            load_rules.can_join(report, others, self._routing)
        elif report.start:
            others = [each for each in others if each.start and unix(each.start) < _end_of(report)]
            with self._lapses.excusing(Lapse.MIXED_LOAD, report, is_in_new_plant(entry)):
                load_rules.named_settings_agree(report, others, self._routing)
            with self._lapses.excusing(Lapse.OVERFULL_LOAD, report, is_in_new_plant(entry)):
                load_rules.was_within_capacity(report, others)

    def _read_machine(self, machine: Machine, entries: Sequence[Entry]) -> None:
        times = [unix(time) for each in entries for time in (each.setup_start, each.start, each.end) if time]
        first, last = from_unix(min(times) - 1), from_unix(max(times) + 1)
        work = Report.objects.ending_after(first).filter(machine=machine.pk)
        if all(entry.end for entry in entries):
            work = work.filter(Q(setup_start__lt=last) | Q(start__lt=last))
        found = self._staging.load(work.select_related("order__product", "route") if machine.is_batch else work)
        for report in found:
            if not report.is_withdrawn:
                self._work[machine.pk].put(report)
        if machine.is_batch:
            self._routing.read_steps([], {report.route_id for report in found})
        for stop in self._staging.load(Downtime.objects.during(first, last).filter(machine=machine.pk)):
            self._stops[machine.pk].put(stop)


def _covers_more(report: Report, old: Report | None) -> bool:
    """Whether the report's processing covers any time that its former version did not."""
    if not (old and old.start and report.start):
        return True
    return unix(report.start) < unix(old.start) or _end_of(report) > _end_of(old)


def _end_of(report: Report) -> float:
    return unix(report.end) if report.end else inf
