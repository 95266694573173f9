"""Placing with crews, tools, loads and unbroken steps."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import Job, Machine, Need, Operation, Pin, Problem, Resource, Setup, Step, check, solve
from scheduler.kernels.compiling import NONE
from scheduler.timing.names import index_schedule, named_schedule
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import index_shop
from scheduler.timing.simulate import simulate
from scheduler.workbench.retime import Retimer
from tests.engine.problems import problems, random_sequence, untimed

OVEN = Machine("Oven", kind="batch", capacity=10)


def shop_of(machines, resources=(), **jobs):
    """Each job is a step, or a step and the job's other arguments."""
    pairs = {name: own if isinstance(own, tuple) else (own, {}) for name, own in jobs.items()}
    routes = {name: [step] for name, (step, _) in pairs.items()}
    return Problem(machines, routes, [Job(name, [name], **more) for name, (_, more) in pairs.items()], {}, resources)


def placed(problem, loads=()):
    """Simulates the jobs in the order listed, each step on its first machine."""
    listed = [
        Operation(job.name, job.routes[0], number, next(iter(step.machines)), 0, 0, 0)
        for job in problem.jobs
        for number, step in enumerate(problem.routes[job.routes[0]], start=1)
    ]
    shop = index_shop(problem)
    sequencing = Sequencing(*index_schedule(problem, shop, listed)[0][:2], np.array(loads, np.int64))
    schedule = named_schedule(problem, shop, sequencing, simulate(shop, sequencing))
    assert not check(problem, schedule)
    return schedule


def times(schedule):
    return {each.job: (each.setup_start, each.start, each.end) for each in schedule}


def as_pins(problem, operations):
    def pinned(job):
        own = [each for each in operations if each.job == job.name]
        return replace(job, routes=[own[0].route], pins=[each.as_pin() for each in own]) if own else job

    return replace(problem, jobs=list(map(pinned, problem.jobs)))


def test_work_takes_a_gap_between_the_bookings_of_its_crew():
    need = [Need(["Crew"])]
    problem = shop_of(
        [Machine("A"), Machine("B"), Machine("C")],
        [Resource("Crew", "crew", 1)],
        late=(Step({"A": 5}, needs=need), {"release": 10}),
        long=Step({"B": 11}, needs=need),
        short=Step({"C": 10}, needs=need),
    )
    assert times(placed(problem)) == {"late": (10, 10, 15), "long": (15, 15, 26), "short": (0, 0, 10)}


def test_a_pause_frees_the_crew_but_not_the_tool():
    problem = shop_of(
        [Machine("A", breaks=[(5, 20)]), Machine("B"), Machine("C")],
        [Resource("Crew", "crew", 1), Resource("Mould", "tool", 1)],
        pausing=Step({"A": 10}, needs=[Need(["Crew"]), Need(["Mould"])]),
        crewed=Step({"B": 15}, needs=[Need(["Crew"])]),
        tooled=Step({"C": 1}, needs=[Need(["Mould"])]),
    )
    assert times(placed(problem)) == {"pausing": (0, 0, 25), "crewed": (5, 5, 20), "tooled": (25, 25, 26)}


def test_a_setup_lies_as_late_as_its_setter_allows():
    problem = shop_of(
        [Machine("A", setups=[Setup("x", 4)])],
        [Resource("Setter", "crew", [(0, 1), (10, 0), (50, 1)])],
        x=(Step({"A": 5}, needs=[Need(["Setter"], during="setup")]), {"pins": [Pin(1, "A", 30)]}),
    )
    assert times(placed(problem)) == {"x": (6, 30, 35)}


def test_the_resource_that_ends_the_work_first_is_chosen():
    crews = [Resource("Mornings", "crew", [(0, 1), (4, 0), (24, 1)]), Resource("Evenings", "crew", [(8, 1)])]
    problem = shop_of([Machine("A")], crews, x=Step({"A": 6}, needs=[Need(["Mornings", "Evenings"])]))
    assert [(each.start, each.resources) for each in placed(problem)] == [(8, ("Evenings",))]


def test_needs_that_compete_for_one_resource_find_the_only_choice_that_fits():
    tools = [Resource("A", "tool", 1), Resource("B", "tool", 1), Resource("C", "tool", 0)]
    problem = shop_of([Machine("M")], tools, x=Step({"M": 6}, needs=[Need(["A", "B"]), Need(["A", "C"])]))
    assert placed(problem)[0].resources == ("B", "A")


def test_an_operation_joins_a_load_only_if_that_changes_nothing_for_the_load():
    def baked(minutes, setting="hot", **more):
        return Step({"Oven": minutes}, setting=setting), {"size": 3} | more

    problem = shop_of(
        [OVEN], a=baked(10), cold=baked(10, "cold"), long=baked(11), short=baked(9), late=baked(9, release=1),
        large=baked(9, size=5),
    )  # fmt: skip
    starts = {each.job: each.start for each in placed(problem)}
    assert starts == {"a": 0, "short": 0, "cold": 10, "long": 20, "late": 20, "large": 31}


def test_a_given_load_waits_for_its_last_member_and_lasts_as_its_longest():
    problem = shop_of(
        [OVEN],
        a=Step({"Oven": 5}, setting="hot"),
        other=Step({"Oven": 2}, setting="cold"),
        b=(Step({"Oven": 8}, setting="hot"), {"release": 7}),
        alone=Step({"Oven": 5}, setting="hot"),
    )
    expected = {"other": (0, 0, 2), "a": (7, 7, 15), "b": (7, 7, 15), "alone": (15, 15, 20)}
    assert times(placed(problem, [4, NONE, 4, 9])) == expected


def test_a_maximum_wait_gives_back_the_crew_that_the_step_before_had_booked():
    need = [Need(["Crew"])]
    routes = {
        "busy": [Step({"B": 20})],
        "hot": [Step({"A": 5}, needs=need), Step({"B": 5}, max_wait=0)],
        "other": [Step({"C": 15}, needs=need)],
    }
    jobs = [Job(name, [name]) for name in routes]
    problem = Problem([Machine(name) for name in "ABC"], routes, jobs, {}, [Resource("Crew", "crew", 1)])
    assert times(placed(problem))["other"] == (0, 0, 15)


def test_a_pin_has_its_crew_before_work_that_is_listed_first():
    need = [Need(["Crew"])]
    problem = shop_of(
        [Machine("A"), Machine("B")],
        [Resource("Crew", "crew", 1)],
        free=Step({"A": 10}, needs=need),
        pinned=(Step({"B": 5}, needs=need), {"pins": [Pin(1, "B", 8)]}),
    )
    assert times(placed(problem)) == {"pinned": (8, 8, 13), "free": (13, 13, 23)}


def test_work_before_a_pin_leaves_it_the_setter_for_the_setup_that_it_causes():
    def solved(setter):
        machine = Machine("A", initial_product="pinned", setups=[Setup("pinned", 5)])
        step = Step({"A": 10}, needs=[Need(["Setter"], during="setup")])
        problem = shop_of(
            [machine], [Resource("Setter", "crew", setter)], free=step, pinned=(step, {"pins": [Pin(1, "A", 30)]})
        )
        return times(solve(problem, "edd").schedule)

    assert solved(1) == {"free": (0, 0, 10), "pinned": (25, 30, 40)}
    assert solved([(0, 1), (14, 0), (99, 1)]) == {"pinned": (30, 30, 40), "free": (40, 40, 50)}


def test_work_for_which_the_crew_runs_out_is_named():
    step = Step({"A": 6}, needs=[Need(["Crew"])])
    result = solve(shop_of([Machine("A")], [Resource("Crew", "crew", [(0, 2), (10, 0)])], a=step, b=step), "edd")
    assert (result.status, result.schedule) == ("unknown", None)
    assert "found no place for job b, step 1" in result.notes[0]


def test_long_work_over_very_many_breaks_finds_room_for_its_bookings():
    machine = Machine("A", breaks=[(moment, moment + 1) for moment in range(1, 2000, 2)])
    problem = shop_of(
        [machine, Machine("B")],
        [Resource("Crew", "crew", 1)],
        a=Step({"A": 1000}, needs=[Need(["Crew"])]),
        b=Step({"B": 2}, needs=[Need(["Crew"])]),
    )
    assert times(placed(problem))["b"] == (1999, 1999, 2001)


def test_re_timing_keeps_a_resource_unless_it_holds_the_work_up():
    crews = [Resource("Days", "crew", 1), Resource("Spare", "crew", [(0, 1), (20, 0), (90, 1)])]
    problem = shop_of([Machine("A")], crews, x=Step({"A": 5}, needs=[Need(["Days", "Spare"])]))
    old = [Operation("x", "x", 1, "A", 0, 0, 5, ("Spare",))]
    for hold, expected in ((10, "Spare"), (30, "Days")):
        (new,) = Retimer(problem).retime(old, {("x", 1): hold})
        assert (new.start, new.resources) == (hold, (expected,))


def any_schedule(problem, rng):
    """A valid schedule with idle time, from a random list."""
    listed, shop = untimed(random_sequence(rng, problem, problem.jobs)), index_shop(problem)
    sequencing = Sequencing(*index_schedule(problem, shop, listed)[0][:2])
    sequencing = sequencing._replace(load=np.array([rng.choice([NONE, 0, 0, 1]) for _ in listed]))
    holds = np.array([rng.choice([0, 0, rng.randint(0, 50)]) for _ in listed])
    schedule = named_schedule(problem, shop, sequencing, simulate(shop, sequencing, holds))
    assert not check(problem, schedule)
    return schedule


@given(problems(resources=True), st.randoms())
def test_a_valid_schedule_with_its_own_starts_as_holds_comes_back_whatever_is_pinned(problem, rng):
    schedule = any_schedule(problem, rng)
    for own in (problem, as_pins(problem, [each for each in schedule if rng.random() < 0.4])):
        shop = index_shop(own)
        sequencing, starts = index_schedule(own, shop, schedule)
        assert named_schedule(own, shop, sequencing, simulate(shop, sequencing, starts)) == schedule


@settings(max_examples=20)
@given(problems(resources=True, steps_take_time=True), st.randoms())
def test_with_all_before_some_time_pinned_every_method_plans_the_rest(problem, rng):
    schedule = any_schedule(problem, rng)
    moment = rng.choice(schedule).start + 1
    frozen = as_pins(problem, [each for each in schedule if each.start < moment])
    for method in ("auto", "hia", "pcp", "multi-pcp", "isp", "edd", "lpt"):
        assert solve(frozen, method, time_limit=0.005, workers=1).schedule, method
