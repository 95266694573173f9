"""Tries every start, setup start, resource and load of a tiny problem, one time unit at a time.

It shares nothing with the simulator or the checker. Timing a list of operations as early as possible would not do: with
crews, the best schedule may set a machine up early, or leave it idle.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import inf

from scheduler import Operation, evaluate
from tests.engine.naive import works

NEVER_FALLING = ("makespan", "total-flow-time", "max-tardiness", "order-tardiness", "late-jobs", "setup-time")
"""Objectives that neither one more operation nor a later end can lower."""


@cache
def exactly(amount):
    return Fraction(amount).limit_denominator(1000)


def capacity(resource, moment):
    if isinstance(resource.capacity, int):
        return resource.capacity
    return [0, *(number for begin, number in resource.capacity if begin <= moment)][-1]


def last_change(problem):
    """The time after which nothing but the schedule itself holds work up."""
    times = [end for machine in problem.machines for _, end in machine.breaks]
    times += [machine.available_from for machine in problem.machines]
    times += [begin for each in problem.resources if not isinstance(each.capacity, int) for begin, _ in each.capacity]
    times += [time for job in problem.jobs for time in (job.release, *(pin.start for pin in job.pins))]
    return max([0, *times])


class Work:
    """A load: `members` are pairs of a step and the resources chosen for it."""

    def __init__(self, problem, machine, members):
        self.resources, self.machine = {each.name: each for each in problem.resources}, machine
        self.duration = max(step.machines[machine.name] for step, _ in members)
        self.unbroken, self.last_change = any(step.unbroken for step, _ in members), last_change(problem)
        self.takes = {during: Counter() for during in ("setup", "processing", "both")}
        for during, (step, chosen) in product(self.takes, members):
            own = Counter()
            needs = [need for need in step.needs if machine.name in (need.machines or [machine.name])]
            for need, name in zip(needs, chosen, strict=True):
                own[name] += exactly(need.amount) * (need.during in (during, "both"))
            self.takes[during] |= own

    def is_crew(self, name):
        return self.resources[name].kind == "crew"

    def run(self, phase, begin, length):
        """The end, and the amount taken by resource and moment. None if it cannot begin then, or never ends."""
        used, moment, left = Counter(), begin, length
        while left:
            crews = [self.resources[name] for name in self.takes[phase] if self.is_crew(name)]
            advances = works(self.machine, moment) and all(capacity(crew, moment) for crew in crews)
            may_pause = begin < moment <= self.last_change and not (self.unbroken and phase == "processing")
            if not advances and not may_pause:
                return None
            for name, amount in self.takes[phase].items():
                if advances or not self.is_crew(name):
                    used[name, moment] = amount
            moment, left = moment + 1, left - advances
        return moment, used

    def placed(self, setup, setup_start, start):
        """As `run`, for the setup and the processing together."""
        before, during = self.run("setup", setup_start, setup), self.run("processing", start, self.duration)
        if not before or not during or before[0] > start or not works(self.machine, start):
            return None
        tools = [name for name in self.takes["both"] if setup and not self.is_crew(name)]
        held = {(name, moment): self.takes["both"][name] for name in tools for moment in range(before[0], start)}
        return during[0], before[1] + during[1] + Counter(held)

    def fits(self, used, taken):
        return all(amount + taken[key] <= capacity(self.resources[key[0]], key[1]) for key, amount in used.items())


class TooManyError(Exception):
    """A few tiny problems, mostly those without a schedule, have more partial schedules than a test has time for."""


class _Search:
    """Adds loads in the order of their starts."""

    def __init__(self, problem, objective, below, most_tries):
        self.tries = iter(range(most_tries))
        self.problem, self.objective, self.best, self.value = problem, objective, None, below
        self.last_change = last_change(problem)
        self.longest_setup = max((setup.time for each in problem.machines for setup in each.setups), default=0)
        self.longest_wait = max(step.min_wait for steps in problem.routes.values() for step in steps)

    def extend(self, routes, schedule, states, taken):
        done = {job.name: [each for each in schedule if each.job == job.name] for job in self.problem.jobs}
        left = {name: len(self.problem.routes[routes[name]]) - len(own) for name, own in done.items()}
        if not any(left.values()):
            self.best, self.value = schedule, evaluate(self.problem, schedule, self.objective)[self.objective]
            return
        ready = [job for job in self.problem.jobs if left[job.name] and not any(map(left.get, job.after))]
        turns = [_Turn(self.problem, job, routes[job.name], done) for job in ready]
        # Once all is idle, a longer gap than the setups and a wait need could be closed.
        idle_from = max([self.last_change, *(each.end for each in schedule)])
        horizon = idle_from + self.longest_wait + self.longest_setup * sum(left.values())
        starts = range(schedule[-1].start if schedule else 0, min(horizon, *(each.latest for each in turns)) + 1)
        for machine in self.problem.machines:
            able = [turn for turn in turns if turn.can_use(machine.name)]
            for load in loads_of(machine, able):
                for chosen in product(*(turn.choices(machine.name) for turn in load)):
                    for added, used in self.placings(machine, load, chosen, starts, states[machine.name], taken):
                        if evaluate(self.problem, schedule + added, self.objective)[self.objective] >= self.value:
                            break
                        free = states[machine.name][0] if machine.kind == "unlimited" else added[0].end
                        after = states | {machine.name: (free, load[0].setting)}
                        self.extend(routes, schedule + added, after, taken + used)

    def placings(self, machine, load, chosen, starts, state, taken):
        work = Work(self.problem, machine, [(turn.step, own) for turn, own in zip(load, chosen, strict=True)])
        setup = machine.setup_time(state[1], load[0].setting, self.problem.families)
        free = max([state[0], *(turn.job.release for turn in load if turn.number == 1)])
        for start in range(max(starts.start, free, *(turn.earliest for turn in load)), starts.stop):
            for setup_start in range(start - setup, free - 1, -1) if setup else [start]:
                if next(self.tries, None) is None:
                    raise TooManyError
                placed = work.placed(setup, setup_start, start)
                if not placed or not work.fits(placed[1], taken) or any(placed[0] > turn.end_by for turn in load):
                    continue
                times = (machine.name, setup_start, start, placed[0])
                pairs = zip(load, chosen, strict=True)
                yield [Operation(turn.job.name, turn.route, turn.number, *times, own) for turn, own in pairs], placed[1]
                if not work.takes["setup"]:
                    break  # it is all the same when a setup is done that takes no resource


class _Turn:
    """A job's next step, with the times between which it must start."""

    def __init__(self, problem, job, route, done):
        own = done[job.name]
        self.job, self.route, self.number, self.step = job, route, len(own) + 1, problem.routes[route][len(own)]
        self.setting = self.step.setting or job.product
        self.pin = next((pin for pin in job.pins if pin.step == self.number), None)
        self.end_by = inf if job.deadline is None else job.deadline
        self.latest = min([self.end_by, *(pin.start for pin in job.pins if pin.step >= self.number)])
        self.earliest = max([job.release, *(done[part][-1].end for part in job.after)])
        if own:
            self.earliest = own[-1].end + self.step.min_wait
            self.latest = min(self.latest, inf if self.step.max_wait is None else own[-1].end + self.step.max_wait)
        self.earliest = max(self.earliest, self.pin.start if self.pin else 0)

    def can_use(self, machine):
        return machine in self.step.machines and (not self.pin or self.pin.machine == machine)

    def choices(self, machine):
        if self.pin and self.pin.resources:
            return [self.pin.resources]
        return list(product(*(need.resources for need in self.step.needs if machine in (need.machines or [machine]))))


def loads_of(machine, turns):
    if machine.kind != "batch":
        return [(turn,) for turn in turns]
    return [
        load
        for count in range(len(turns), 0, -1)
        for load in combinations(turns, count)
        if len({turn.setting for turn in load}) == 1
        and sum(exactly(turn.job.size) for turn in load) <= exactly(machine.capacity)
    ]


def best_schedule(problem, objective="makespan", below=inf, most_tries=3000):
    """An optimal schedule, or None if none has a value `below` the given one."""
    assert objective in NEVER_FALLING
    search = _Search(problem, objective, below, most_tries)
    states = {machine.name: (machine.available_from, machine.initial_product) for machine in problem.machines}
    for routes in product(*(job.routes for job in problem.jobs)):
        search.extend({job.name: route for job, route in zip(problem.jobs, routes, strict=True)}, [], states, Counter())
    return search.best


def usage_by_unit(problem, schedule):
    """The amount taken by resource and moment. None if the schedule breaks a rule of its machines or resources."""
    jobs, taken = {job.name: job for job in problem.jobs}, Counter()
    for machine in problem.machines:
        free, previous, loads = machine.available_from, machine.initial_product, {}
        for index, each in enumerate(schedule):
            if each.machine == machine.name:
                is_alone = machine.kind != "batch" or each.setup_start == each.end
                loads.setdefault((each.start, each.end, each.setup_start, index * is_alone), []).append(each)
        for (start, end, setup_start, _), load in sorted(loads.items()):
            steps = [problem.routes[each.route][each.step - 1] for each in load]
            setting, *others = {step.setting or jobs[each.job].product for each, step in zip(load, steps, strict=True)}
            size = sum(exactly(jobs[each.job].size) for each in load)
            work = Work(problem, machine, [(step, each.resources) for each, step in zip(load, steps, strict=True)])
            placed = work.placed(machine.setup_time(previous, setting, problem.families), setup_start, start)
            if others or (machine.kind == "batch" and size > exactly(machine.capacity)) or setup_start < free:
                return None
            if not placed or placed[0] != end or not work.fits(placed[1], taken) or not works(machine, setup_start):
                return None
            free, previous, taken = free if machine.kind == "unlimited" else end, setting, taken + placed[1]
    return taken
