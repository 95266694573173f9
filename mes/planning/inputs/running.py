"""States the steps that are running, each with the work that remains, pinned to its first working moment.

They are facts, so the problem is made to fit them. An unbroken one goes on after the end of its shift, a load takes
no more pallets, and a crew or tool that is stretched too far counts as large enough until that work ends.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field, replace

from mes.common.levels import combined, level_at, levels_of, stretches
from mes.common.times import seconds_after
from mes.floor.models import Report
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.resources import Resources
from mes.plant.catalogue import Catalogue
from mes.plant.working_time import LONGEST, Span, breaks_until, without
from scheduler import Job, Machine, Need, Pin, Resource, Step
from scheduler.model.amounts import ONE, millionths
from scheduler.timing.by_name import times_alone


@dataclass(frozen=True)
class RunningStep:
    """A started job's first step, which `ends` so many seconds after the plan's start."""

    step: Step
    pin: Pin
    ends: int


@dataclass
class RunningWork:
    """Works out the running steps, and changes the `machines` and `resources` to suit them."""

    catalogue: Catalogue
    floor: FloorState
    stating: Resources
    machines: MutableMapping[str, Machine]
    resources: MutableMapping[str, Resource]
    span: int
    notes: list[str] = field(default_factory=list)
    _taken: dict[str, list[tuple[int, int, int]]] = field(default_factory=lambda: defaultdict(list))

    def state(self, planned: Iterable[Report]) -> dict[Report, RunningStep]:
        """Returns a step for each running report that is `planned`.

        One that is not, as of a held order, still occupies its machine and its tools. A single machine has several
        only if it was of another kind when they began, and they then take turns.
        """
        wanted, busy = set(planned), Counter[str]()
        steps: dict[Report, RunningStep] = {}
        for reports in self._loads(wanted):
            machine = self.machines[reports[0].machine.name]
            running = self._running(reports, machine, free := busy[machine.name])
            busy[machine.name] = 0 if machine.is_unlimited else running.ends
            if own := [each for each in reports if each in wanted]:
                steps |= dict.fromkeys(own, running)
                self._take(running)
            if not own or not free:  # a step that waits its turn behind another holds nothing yet
                self._hold(running, running.pin.start if own else running.ends)
        self._make_room()
        return steps

    def _loads(self, wanted: set[Report]) -> list[list[Report]]:
        """Groups the running reports by load, with the planned ones last. Off batch machines, each is on its own."""
        loads: dict[tuple[int, int], list[Report]] = defaultdict(list)
        for report in sorted(self.floor.running, key=lambda each: (each in wanted, each.order_id, each.pallet)):
            loads[report.machine_id, 0 if report.machine.is_batch else report.pk].append(report)
        return list(loads.values())

    def _running(self, reports: Sequence[Report], machine: Machine, free: int) -> RunningStep:
        seconds = max(map(self.floor.remaining_seconds, reports))
        is_unbroken = any(self.floor.step_of(each).is_unbroken for each in reports)
        if is_unbroken and not machine.is_unlimited:
            machine = self.machines[machine.name] = self._kept_open(machine, reports[0], free, seconds)
        needs = self._chosen_needs(reports, machine, free, seconds)
        begins, ends = times_alone(self._attended(machine, needs), free, seconds)
        if ends > self.span or (is_unbroken and (begins, ends) != times_alone(machine, free, seconds)):
            needs = [need for need in needs if not self.resources[need.resources[0]].is_crew]
            begins, ends = times_alone(machine, free, seconds)
        for name in dict.fromkeys(need.resources[0] for need in needs):
            if self.stating.is_absent(name, min(ends, self.span)):
                self.notes.append(f"The work under way on {machine.name} pauses while all of {name} are away.")
        step = Step({machine.name: seconds}, setting=machine.initial_product, needs=needs)
        return RunningStep(step, Pin(1, machine.name, begins), ends)

    def _kept_open(self, machine: Machine, report: Report, free: int, seconds: int) -> Machine:
        """Returns the machine without the breaks that would pause an unbroken step, unless it is down or closed."""
        begins = max(free, machine.available_from)
        for each in self.catalogue.irregularities:
            first, last = (seconds_after(self.catalogue.start, time) for time in (each.start, each.end))
            if each.machine == report.machine.name and not each.is_open and first < begins + seconds and last > begins:
                return machine
        return replace(machine, breaks=list(without(machine.breaks, [(begins, begins + seconds)])))

    def _chosen_needs(self, reports: Sequence[Report], machine: Machine, free: int, seconds: int) -> list[Need]:
        """Returns the needs of a load's processing, each with one resource.

        That is the released plan's choice unless it is absent, or else the one that ends first and has the most room.
        """
        needs = Counter[Need]()
        for each in reports:
            applying = self.stating.applying(each.machine, each.order.product_id, each.step, has_setup=False)
            needs |= Counter(need for need in self.stating.stated(applying) if need.covers("processing"))
        planned = [self.stating.names.get(row) for each in reports for row in self.floor.planned_resources(each)]
        chosen: list[Need] = []

        def rank(need: Need, name: str) -> tuple[bool, bool, int, int]:
            begins, ends = times_alone(self._attended(machine, [Need([name])]), free, seconds)
            taken = level_at(levels_of(self._taken[name]), begins)
            taken += sum(millionths(each.amount) for each in chosen if name in each.resources)
            room = level_at(self.resources[name].steps, begins) * ONE - taken
            is_kept = name in planned and not self.stating.is_absent(name, min(ends, self.span))
            return room < millionths(need.amount), not is_kept, ends, -room

        for need in needs.elements():
            if able := [name for name in need.resources if self.resources[name].steps[-1][1]]:
                chosen.append(Need([min(able, key=lambda name: rank(need, name))], need.amount, "processing"))
        return chosen

    def _attended(self, machine: Machine, needs: Iterable[Need]) -> Machine:
        """Returns the machine with a break wherever a crew that it needs is away."""
        crews = [each for need in needs if (each := self.resources[need.resources[0]]).is_crew]
        away = [(begin, end) for each in crews for begin, end, there in stretches(each.steps, 0, LONGEST) if not there]
        if not away:
            return machine
        return replace(machine, breaks=breaks_until(without([(0, 2 * LONGEST)], [*machine.breaks, *away]), 2 * LONGEST))

    def _take(self, running: RunningStep) -> None:
        whole: list[Span] = [(running.pin.start, running.ends)]
        breaks = self._attended(self.machines[running.pin.machine], running.step.needs).breaks
        for need in running.step.needs:
            [name] = need.resources
            spans = without(whole, breaks) if self.resources[name].is_crew else whole
            self._taken[name] += [(*span, millionths(need.amount)) for span in spans]

    def _hold(self, running: RunningStep, until: int) -> None:
        """Keeps other work off a step's machine and tools while it lies paused, or runs outside the problem."""
        machine = self.machines[running.pin.machine]
        if not machine.is_unlimited and until > times_alone(machine, 0, 0)[0]:
            self.machines[machine.name] = replace(machine, available_from=until)
        for need in running.step.needs:
            if until and not (tool := self.resources[need.resources[0]]).is_crew:
                held = levels_of([(0, until, _whole(millionths(need.amount)))])
                self._set(tool, combined(tool.steps, held, lambda there, gone: max(0, there - gone)))

    def _make_room(self) -> None:
        for name, spans in self._taken.items():
            resource, taken = self.resources[name], [(time, _whole(amount)) for time, amount in levels_of(spans)]
            if any(amount > 0 for _, amount in combined(taken, resource.steps, lambda used, there: used - there)):
                self._set(resource, combined(resource.steps, taken, max))
                self.notes.append(f"The work under way needs more of {name} than there is. It is assumed to go on.")

    def _set(self, resource: Resource, levels: Sequence[tuple[int, int]]) -> None:
        self.resources[resource.name] = replace(resource, capacity=list(dict([(0, 0), *levels]).items()))


def with_loads_that_fit(jobs: Sequence[Job], machines: Mapping[str, Machine]) -> list[Job]:
    """Makes the jobs of an overfull running load smaller in proportion. Call it while only running steps have pins."""
    totals = Counter[str]()
    for job in jobs:
        for pin in job.pins:
            totals[pin.machine] += millionths(job.size)

    def fitted(job: Job) -> Job:
        for pin in job.pins:
            if (room := millionths(machines[pin.machine].capacity or 0)) and totals[pin.machine] > room:
                return replace(job, size=max(1, millionths(job.size) * room // totals[pin.machine]) / ONE)
        return job

    return list(map(fitted, jobs))


def _whole(amount: int) -> int:
    """Rounds millionths up to a whole number."""
    return -(-amount // ONE)
