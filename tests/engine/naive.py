"""Slow, plain versions of the simulator, the dispatch rules and HIA, to hold the compiled ones to."""

import heapq
from copy import copy
from itertools import product
from math import inf

from scheduler import Operation, evaluate


def works(machine, moment):
    return not any(start <= moment < end for start, end in machine.breaks)


def after_work(machine, moment, amount):
    while amount:
        amount -= works(machine, moment)
        moment += 1
    return moment


class Clockwork:
    """Times operations one time unit at a time, in the order they are added."""

    def __init__(self, problem):
        self.problem = problem
        self.machines = {machine.name: machine for machine in problem.machines}
        self.state = {machine.name: (machine.available_from, machine.initial_product) for machine in problem.machines}
        self.job_end = {}
        self.operations = []

    def add(self, job, route, index, name, not_before=0):
        step, machine = self.problem.routes[route][index], self.machines[name]
        free, previous = self.state[name]
        setting, is_single = step.setting or job.product, machine.kind == "single"
        setup = machine.setup_time(previous, setting, self.problem.families) * is_single
        if index == 0:
            start = max(after_work(machine, max(free, job.release), setup), self.arrival(job))
        else:
            start = max(after_work(machine, free, setup), self.job_end[job.name] + step.min_wait)
        start = max(start, not_before)
        while not works(machine, start):
            start += 1
        setup_start = start
        while setup:
            setup_start -= 1
            setup -= works(machine, setup_start)
        end = after_work(machine, start, step.machines[name])
        self.state[name], self.job_end[job.name] = (end if is_single else free, setting), end
        self.operations.append(Operation(job.name, route, index + 1, name, setup_start, start, end))
        return end

    def arrival(self, job):
        return max([job.release, *(self.job_end.get(part, 0) for part in job.after)])

    def after(self, *step):
        """A copy with one more operation."""
        other = copy(self)
        other.state, other.job_end, other.operations = dict(self.state), dict(self.job_end), list(self.operations)
        other.add(*step)
        return other


def around_pins(problem, sequence):
    """Each job has no pins, or one on every step. A free step takes the first gap that lets the next pin be kept."""
    clockwork = Clockwork(problem)
    pins = sorted(((pin, job) for job in problem.jobs for pin in job.pins), key=lambda pair: pair[0].start)

    def with_pin(clockwork, pin, job):
        clockwork.job_end[job.name] = -(10**6)  # its earlier steps are pinned too, and do not hold it up
        return clockwork.after(job, job.routes[0], pin.step - 1, pin.machine, pin.start)

    for step in sequence:
        is_single = clockwork.machines[step[3]].kind == "single"
        for pin, job in [pair for pair in pins if pair[0].machine == step[3] and is_single]:
            if with_pin(clockwork.after(*step), pin, job).operations[-1].start == pin.start:
                break
            clockwork = with_pin(clockwork, pin, job)
            pins.remove((pin, job))
        clockwork.add(*step)
    for pin, job in pins:
        clockwork = with_pin(clockwork, pin, job)
    return clockwork.operations


def least_length(problem, job):
    def length(steps):
        return sum(min(step.machines.values()) for step in steps) + sum(step.min_wait for step in steps[1:])

    return min(length(problem.routes[route]) for route in job.routes)


def parents(problem, job):
    return [other for other in problem.jobs if job.name in other.after]


def needed_by(problem, job):
    """Its due time, or the time by which it must end for a parent to be on time."""
    inherited = (needed_by(problem, parent) - least_length(problem, parent) for parent in parents(problem, job))
    return min([inf if job.due is None else job.due, *inherited])


def tail(problem, job):
    return max((least_length(problem, parent) + tail(problem, parent) for parent in parents(problem, job)), default=0)


def dispatching(problem, rule):
    """For jobs with one route and steps with one machine: the machine that can begin first takes the rule's choice."""
    clockwork, done, in_order = Clockwork(problem), {job.name: 0 for job in problem.jobs}, insertion_order(problem)

    def left(job):
        return problem.routes[job.routes[0]][done[job.name] :]

    def step_of(job):
        return job, job.routes[0], done[job.name], *left(job)[0].machines

    def arrival(job):
        return clockwork.job_end[job.name] + left(job)[0].min_wait if done[job.name] else clockwork.arrival(job)

    def priority(job):
        duration, *later = [min(step.machines.values()) for step in left(job)]
        due = min(needed_by(problem, job), 10**6)
        return {
            "spt": duration,
            "lpt": -duration,
            "edd": due,
            "lft": due
            - sum(later)
            - sum(step.min_wait for step in left(job)[1:])
            - tail(problem, job) * (due == 10**6),
            "eft": clockwork.after(*step_of(job)).job_end[job.name],
            "mor": -len(later),
            "lor": len(later),
        }[rule]

    def turns():
        unfinished = {job.name for job in problem.jobs if left(job)}
        free = [job for job in in_order if left(job) and unfinished.isdisjoint(job.after)]
        for number, machine in enumerate(problem.machines):
            if coming := [job for job in free if step_of(job)[3] == machine.name]:
                now = after_work(machine, max(clockwork.state[machine.name][0], min(map(arrival, coming))), 1) - 1
                yield now, number, [job for job in coming if arrival(job) <= now]

    while turn := min(turns(), default=None):
        job = min(turn[2], key=priority)
        clockwork.add(*step_of(job))
        done[job.name] += 1
    return clockwork.operations


def first_in_first_out(problem, placed, lists):
    """`placed` holds (job, route, machines); `lists` holds each machine's first steps, as indexes of `placed`."""
    arrivals, kinds = [], {machine.name: machine.kind for machine in problem.machines}
    for name, listed in lists.items():
        moment = 0
        for rank in listed:
            job, route, _ = placed[rank]
            moment = max(moment, job.release)
            heapq.heappush(arrivals, (moment, rank, 0))
            moment += max(problem.routes[route][0].machines[name] * (kinds[name] == "single"), 1)
    clockwork = Clockwork(problem)
    while arrivals:
        moment, rank, index = heapq.heappop(arrivals)
        job, route, machines = placed[rank]
        end = clockwork.add(job, route, index, machines[index])
        if index + 1 < len(machines):
            heapq.heappush(
                arrivals, (max(end + problem.routes[route][index + 1].min_wait, moment + 1), rank, index + 1)
            )
    return clockwork.operations


def insertion_order(problem):
    def due(job):
        return needed_by(problem, job)

    orders = {}
    for job in problem.jobs:
        orders.setdefault(job.order, []).append(job)
    by_urgency = sorted(orders.values(), key=lambda jobs: (min(map(due, jobs)), len(jobs)))
    return [job for jobs in by_urgency for job in sorted(jobs, key=due)]


def candidates(problem, job, placed, lists):
    for route in sorted(job.routes, key=lambda name: len(problem.routes[name])):
        firsts, *others = [sorted(step.machines, key=step.machines.get) for step in problem.routes[route]]
        for first in firsts:
            listed = lists.get(first, [])
            orders = [None, *(placed[rank][0].order for rank in listed), None]
            for position in range(len(listed), -1, -1):
                if not listed or orders[position] != orders[position + 1]:
                    new_lists = lists | {first: [*listed[:position], len(placed), *listed[position:]]}
                    for rest in product(*others):
                        yield [*placed, (job, route, (first, *rest))], new_lists


def heuristic_insertion(problem, objective):
    def value(candidate):
        return list(evaluate(problem, first_in_first_out(problem, *candidate), objective).values())

    placed, lists = [], {}
    for job in insertion_order(problem):
        placed, lists = min(candidates(problem, job, placed, lists), key=value)
    return first_in_first_out(problem, placed, lists)


def timed_with_waits(problem, sequence, not_before=()):
    """Each step that ends too long before the next is put off by one, until none does. None if that never ends."""
    not_before = dict(not_before)
    breaks_end = max((end for machine in problem.machines for _, end in machine.breaks), default=0)
    horizon = None
    while True:
        clockwork, last, too_early = Clockwork(problem), {}, []
        for position, (job, route, index, name) in enumerate(sequence):
            clockwork.add(job, route, index, name, not_before.get(position, 0))
            most = problem.routes[route][index].max_wait
            if (
                index
                and most is not None
                and clockwork.operations[-1].start - clockwork.operations[last[job.name]].end > most
            ):
                too_early.append(last[job.name])
            last[job.name] = position
        if not too_early:
            return clockwork.operations
        horizon = horizon or breaks_end + 2 * max(clockwork.job_end.values())
        if max(clockwork.job_end.values()) > horizon:
            return None
        not_before |= {position: clockwork.operations[position].start + 1 for position in too_early}


def every_sequence(problem):
    """Each choice of routes, machines and order."""

    def interleavings(left):
        if not any(left):
            yield []
        unfinished = {steps[0][0].name for steps in left if steps}
        for index, steps in enumerate(left):
            if steps and unfinished.isdisjoint(steps[0][0].after):
                for rest in interleavings([*left[:index], steps[1:], *left[index + 1 :]]):
                    yield [steps[0], *rest]

    def ways(job):
        for route in job.routes:
            for machines in product(*(step.machines for step in problem.routes[route])):
                yield [(job, route, index, name) for index, name in enumerate(machines)]

    for chosen in product(*map(ways, problem.jobs)):
        yield from interleavings(chosen)
