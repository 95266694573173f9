"""Moves, re-timing, the frozen window and delivery dates, with crews, tools, loads and unbroken steps."""

import random
from dataclasses import replace

from hypothesis import example, given
from hypothesis import strategies as st

from scheduler import Job, Machine, Need, Operation, Pin, Problem, Resource, Setup, Step, check, solve
from scheduler.timing.usage import loads
from scheduler.workbench.freeze import steady_part
from scheduler.workbench.move import move
from scheduler.workbench.promise import promise
from scheduler.workbench.retime import Retimer
from tests.engine.problems import random_problem, with_a_schedule
from tests.engine.workbench.test_workbench import harms

seeds = st.integers(0, 10**6)
HARD_LIMITS = {"deadline", "max-wait", "pin"}


def planned(seed, share_pinned=0.0):
    """A problem with every rule, a schedule of it, and a source of random numbers."""
    rng = random.Random(seed)
    problem, schedule = with_a_schedule(random_problem(rng, limits=True, resources=True))
    return pinned(problem, [each for each in schedule if rng.random() < share_pinned]), schedule, rng


def pinned(problem, operations):
    def with_pins(job):
        own = [each for each in operations if each.job == job.name]
        pins = {pin.step: pin for pin in job.pins} | {each.step: each.as_pin() for each in own}
        return replace(job, routes=[own[0].route], pins=list(pins.values())) if own else job

    return replace(problem, jobs=list(map(with_pins, problem.jobs)))


def by_name(schedule):
    return {(each.job, each.step): each for each in schedule}


def starts(schedule):
    return {name: each.start for name, each in by_name(schedule).items()}


def kinds(problem, schedule):
    return {violation.kind for violation in check(problem, schedule)}


def with_less(problem, rng):
    """Takes people and tools away for a while, and makes a machine late."""

    def reduced(resource):
        until = rng.randint(0, 30)
        later = [(max(moment, until), number) for moment, number in resource.steps]
        return replace(resource, capacity=list(dict(later).items())) if rng.random() < 0.5 else resource

    first = replace(problem.machines[0], available_from=rng.randint(0, 20))
    return replace(problem, machines=[first, *problem.machines[1:]], resources=list(map(reduced, problem.resources)))


@given(seeds, st.integers(0, 80))
def test_with_nothing_changed_neither_retiming_nor_a_move_on_the_spot_nor_freezing_changes_anything(seed, until):
    problem, schedule, rng = planned(seed, 0.1)
    assert set(Retimer(problem).retime(schedule, starts(schedule))) == set(schedule)
    moved = rng.choice(schedule)
    after = move(problem, schedule, [moved], moved.machine, moved.start, {(moved.job, moved.step): moved.start})
    assert set(after) == set(schedule)
    steady = steady_part(problem, schedule, until)
    assert {each for each in steady if each.start < until} == {each for each in schedule if each.start < until}


@given(seeds)
def test_closing_gaps_delays_nothing_and_keeps_the_people(seed):
    problem, schedule, rng = planned(seed)
    loose = Retimer(problem).retime(schedule, {name: rng.randint(0, 40) for name in by_name(schedule)})
    closed = Retimer(problem).retime(loose, {})
    assert kinds(problem, loose) <= HARD_LIMITS
    if not kinds(problem, loose) - {"deadline"}:
        assert kinds(problem, closed) <= kinds(problem, loose)
        for name, each in by_name(closed).items():
            assert each.end <= by_name(loose)[name].end
            assert each.resources == by_name(loose)[name].resources


@given(seeds)
def test_retiming_with_less_breaks_only_hard_limits(seed):
    problem, schedule, rng = planned(seed, 0.1)
    problem = with_less(problem, rng)
    assert kinds(problem, Retimer(problem).retime(schedule, rng.choice([{}, starts(schedule)]))) <= HARD_LIMITS


@given(seeds)
@example(169)
@example(203)
def test_a_move_of_a_pallet_or_a_load_lands_on_its_machine_and_breaks_only_hard_limits(seed):
    problem, schedule, rng = planned(seed)
    load, place = rng.choice(loads(problem, schedule)), rng.randint(0, 80)
    moved = rng.choice([load, load[:1]])
    problem = pinned(problem, [each for each in schedule if each not in moved and rng.random() < 0.1])
    allowed = [problem.routes[each.route][each.step - 1].machines for each in moved]
    machine = rng.choice(sorted(set(allowed[0]).intersection(*allowed)))
    holds = rng.choice([{}, {(moved[0].job, moved[0].step): place}])
    after = move(problem, schedule, moved, machine, place, holds)
    assert {by_name(after)[each.job, each.step].machine for each in moved} == {machine}
    assert all(starts(after)[name] >= start for name, start in holds.items())
    assert kinds(problem, after) <= HARD_LIMITS


@given(seeds, st.integers(0, 80))
def test_a_run_can_keep_the_steady_part(seed, until):
    problem, schedule, rng = planned(seed)
    problem = with_less(problem, rng)
    problem = replace(problem, jobs=[replace(job, deadline=None) for job in problem.jobs])
    frozen = pinned(problem, steady_part(problem, schedule, until))
    assert solve(frozen, "edd", start=schedule).schedule is not None


def test_work_moves_up_only_where_it_leaves_a_later_setup_its_setter():
    """The setter is away from 5 to 20, so b is set up early. If a moved up, it would take that time."""
    routes = {
        "a": [Step({"M": 5}, needs=[Need(["Setter"])])],
        "b": [Step({"N": 5}, needs=[Need(["Setter"], 1, "setup")])],
    }
    machines, setter = (
        [Machine("M"), Machine("N", setups=[Setup("b", 5)])],
        Resource("Setter", "crew", [(0, 1), (5, 0), (20, 1)]),
    )
    problem = Problem(machines, routes, [Job("a", ["a"]), Job("b", ["b"])], resources=[setter])
    schedule = [Operation("a", "a", 1, "M", 20, 20, 25, ["Setter"]), Operation("b", "b", 1, "N", 0, 22, 27, ["Setter"])]
    assert check(problem, schedule) == []
    assert starts(Retimer(problem).retime(schedule, {("b", 1): 22})) == starts(schedule)


def test_an_operation_that_would_take_the_tool_of_a_later_pin_leaves_the_steady_part():
    routes = {name: [Step({name.upper(): 10}, needs=[Need(["Mould"])])] for name in "ab"}
    jobs = [Job("a", ["a"]), Job("b", ["b"], pins=[Pin(1, "B", 10)])]
    problem = Problem([Machine("A"), Machine("B")], routes, jobs, resources=[Resource("Mould", "tool")])
    schedule = solve(problem, "edd").schedule
    assert starts(steady_part(problem, schedule, 8)) == {("a", 1): 0}
    assert steady_part(replace(problem, jobs=[replace(jobs[0], release=5), jobs[1]]), schedule, 8) == []


@given(seeds, st.integers(1, 4))
@example(171, 4)
def test_a_promise_is_a_valid_schedule_that_makes_no_order_late_or_later(seed, pallets):
    problem, schedule, _ = planned(seed, 0.1)
    first = problem.jobs[0]
    new = [Job(f"new/{n}", first.routes, first.product, "new", size=first.size) for n in range(pallets)]
    problem = replace(problem, jobs=[*problem.jobs, *new])
    promised = promise(problem, schedule, [job.name for job in new])[1]
    assert check(problem, promised) == []
    assert not harms(problem, schedule, promised)
