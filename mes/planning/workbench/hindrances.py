"""Says in a planner's words why moved work starts later than asked, if a crew, a tool or an unbroken step is why."""

from collections.abc import Iterator

from mes.common.levels import level_at
from mes.common.wording import duration, moment
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.workbench.targets import MINUTE
from scheduler import Machine, Need, Operation
from scheduler.errors import listed
from scheduler.model.amounts import millionths
from scheduler.model.resources import Phase
from scheduler.model.schedule import Schedule
from scheduler.timing.by_name import times_alone
from scheduler.timing.stretches import first_fit


def why_not_at(snapshot: Snapshot, schedule: Schedule, landed: Operation, asked: int) -> str:
    """Returns a sentence that begins with a space, or nothing. `landed` is the first moved operation."""
    if landed.start - asked < MINUTE:
        return ""
    return next((f" {sentence}" for sentence in _Hindrances(snapshot, schedule, landed, asked).all()), "")


class _Hindrances:
    """free: when the machine's earlier work ends. begin: when the work could start if it needed only its machine."""

    def __init__(self, snapshot: Snapshot, schedule: Schedule, first: Operation, asked: int) -> None:
        problem = snapshot.problem
        self.snapshot, self.schedule, self.first = snapshot, schedule, first
        self.resources = {each.name: each for each in problem.resources}
        self.jobs = {job.name: job for job in problem.jobs}
        self.machine: Machine = next(each for each in problem.machines if each.name == first.machine)
        queue = [each for each in schedule if each.machine == first.machine and not self.machine.is_unlimited]
        load = [each for each in queue if each.start == first.start] if self.machine.is_batch else [first]
        steps = [problem.routes[each.route][each.step - 1] for each in load]
        self.needs = list(dict.fromkeys(need for step in steps for need in step.needs_on(first.machine)))
        self.is_unbroken = any(step.unbroken for step in steps)
        self.length = max(step.machines[first.machine] for step in steps)
        before = max((each for each in queue if each.start < first.start), key=lambda each: each.end, default=None)
        self.free = max(self.machine.available_from, before.end if before else 0)
        setting = self._setting(before) if before else self.machine.initial_product
        self.setup = self.machine.setup_time(setting, self._setting(first), problem.families)
        self.begin = times_alone(self.machine, max(asked, times_alone(self.machine, self.free, self.setup)[1]), 0)[0]

    def all(self) -> Iterator[str]:
        if self.first.start - self.begin < MINUTE:
            return
        may_not_pause = f"It may not pause, and takes {duration(self.length)}."
        if self.is_unbroken and times_alone(self.machine, self.begin, self.length)[1] > self.begin + self.length:
            yield may_not_pause
        for need in self.needs:
            if need.covers("processing") and self._start_with(need, "processing", self.begin)[0] > self.begin:
                yield self._lack(need, self.begin, may_not_pause if self.is_unbroken else "")
            if need.covers("setup") and self.setup and self._start_with(need, "setup", self.free)[1] > self.begin:
                yield self._lack(need, self.begin, "")
        yield from self._holders()

    def _setting(self, operation: Operation) -> str:
        step = self.snapshot.problem.routes[operation.route][operation.step - 1]
        return step.setting or self.jobs[operation.job].product

    def _start_with(self, need: Need, phase: Phase, ready: int) -> tuple[int, int]:
        """Returns the first start and end of the phase, if it had only this need and the plant to itself."""
        length, is_unbroken = (self.setup, False) if phase == "setup" else (self.length, self.is_unbroken)
        ways = ([(self.resources[name], millionths(need.amount))] for name in need.resources)
        fits = (first_fit(self.machine, way, is_unbroken, ready, max(length, 1)) for way in ways)
        return min(filter(None, fits), default=(self.first.start, self.first.end))

    def _lack(self, need: Need, time: int, may_not_pause: str) -> str:
        """Describes a need that its resources cannot meet, even if no other work takes them."""
        who, own = self._name(need), [self.resources[name] for name in need.resources]
        there = max(level_at(each.steps, time) for each in own)
        if there >= need.amount:
            return f"{may_not_pause} There is not enough of {who} for it before {self._say(self.first.start)}.".strip()
        returns = [begin for each in own for begin, number in each.steps if begin > time and number >= need.amount]
        until = self._say(min(returns, default=self.first.start))
        if there:
            return (
                f"It needs {need.amount:g} of {who}, and there {'is' if there == 1 else 'are'} {there} until {until}."
            )
        return f"It needs {who}, not {'there' if own[0].is_crew else 'available'} until {until}."

    def _holders(self) -> Iterator[str]:
        """Names the running or pinned work that has one of the resources, the last to end first."""
        wanted = {name for need in self.needs for name in need.resources}
        for each in sorted(self.schedule, key=lambda each: -each.end):
            is_in_the_way = each.setup_start < self.first.start and each.end > self.begin - self.setup
            if is_in_the_way and any(pin.step == each.step for pin in self.jobs[each.job].pins):
                for name in (name for name in each.resources if name in wanted):
                    verb = "is at work on" if self.resources[name].is_crew else "is held by"
                    state = "running" if each.step == 1 and self.snapshot.pallets[each.job].is_fixed else "pinned"
                    yield f"{name} {verb} {each.job}, which is {state} and ends {self._say(each.end)}."

    def _name(self, need: Need) -> str:
        skill = self.snapshot.skill_for(self.first.machine, need)
        return f"someone for {skill}" if skill else listed(need.resources, "or")

    def _say(self, time: int) -> str:
        return moment(self.snapshot.zero + time)
