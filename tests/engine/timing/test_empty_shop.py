"""What pages ask without Numba: a schedule's uses, one step's times, and what can never run or hold."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from scheduler import Job, Machine, Need, Operation, Pin, Problem, Resource, Setup, Step, check, solve
from scheduler.timing.by_name import earliest_with, step_alone
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.never import Never, longest_work, why_never
from scheduler.timing.pins import broken_pins
from scheduler.timing.usage import loads, setup_ends, uses
from tests.engine.exhaustive import Work, last_change
from tests.engine.problems import PRESS_SHOP_PLAN, press_shop, shared_shop, tiny_problem, tiny_solved

DAYS = Machine("M", breaks=[(day * 24 + 8, day * 24 + 24) for day in range(5)])
OVEN = Machine("M", kind="batch", capacity=100)
RESOURCES = [
    Resource("Nights", capacity=[(day * 24 + hour, people) for day in range(5) for hour, people in ((8, 1), (16, 0))]),
    Resource("Pair", capacity=[(0, 2), (3, 1), (6, 2), (8, 1)]),
    Resource("One"),
    Resource("Mould", "tool", [(0, 1), (10, 0), (30, 1)]),
]
BY_NAME = {resource.name: resource for resource in RESOURCES}


def test_uses_show_a_crew_while_it_works_a_tool_while_it_is_held_and_a_load_once():
    found = [(*use[:1], len(use.operations), *use[2:]) for use in uses(press_shop(), PRESS_SHOP_PLAN)]
    assert sorted(use for use in found if use[3] < 20) == [
        ("Early", 1, "processing", 12, 14, 0.5),
        ("Early", 1, "processing", 16, 20, 0.5),
        ("Mould", 1, "processing", 12, 20, 1),
        ("Mould", 1, "setup", 3, 12, 1),
        ("Setter", 1, "setup", 3, 5, 1),
        ("Setter", 1, "setup", 8, 10, 1),
    ]
    assert found[-2:] == [("Late", 2, "setup", 30, 32, 1), ("Late", 2, "processing", 32, 41, 1)]
    assert list(map(len, loads(press_shop(), PRESS_SHOP_PLAN))) == [1, 1, 2]
    assert list(map(setup_ends(press_shop(), PRESS_SHOP_PLAN).get, PRESS_SHOP_PLAN)) == [10, 24, 32, 32]


def test_a_step_alone_takes_the_resources_that_end_it_first_or_those_that_it_is_given():
    step, machine = Step({"M": 10}, needs=[Need(["Nights", "One"])]), Machine("M")
    assert step_alone(step, machine, 0, BY_NAME) == earliest_with(step, {"M": machine}, 0, BY_NAME) == (0, 10)
    assert step_alone(step, machine, 0, BY_NAME, ["Nights"]) == (8, 34)
    assert step_alone(replace(step, unbroken=True), machine, 0, BY_NAME, ["Nights"]) is None


def test_a_step_alone_ends_as_early_as_any_start_and_choice_allow():
    for seed in range(150):
        problem = tiny_problem(random.Random(seed))
        resources, step = {each.name: each for each in problem.resources}, next(iter(problem.routes.values()))[0]
        for machine in (each for each in problem.machines if each.name in step.machines):
            ways = product(*(need.resources for need in step.needs_on(machine.name)))
            works = [Work(problem, machine, [(step, chosen)]) for chosen in ways]
            starts = range(max(1, machine.available_from), last_change(problem) + 2)
            tried = [(work, start, work.placed(0, start, start)) for work in works for start in starts]
            ends = [placed[0] for work, _, placed in tried if placed and work.fits(placed[1], Counter())]
            times = step_alone(step, machine, 1, resources)
            assert (times and times[1]) == min(ends, default=None), seed
            assert (times is None) == bool(why_never(step, machine, resources, size=1, since=1)), seed


def needing(*needs, time=4, **more):
    return Step({"M": time}, needs=needs, **more)


@pytest.mark.parametrize(
    ("step", "machine", "never"),
    [
        (needing(), OVEN, Never("too-large", "M", needed=120, most=100)),
        (needing(Need(["One", "Pair"], 3)), DAYS, Never("too-few", "M", ("One", "Pair"), needed=3, most=2)),
        (needing(Need(["One"]), Need(["One"])), DAYS, Never("too-few", "M", ("One",), needed=2, most=1)),
        (needing(Need(["One"]), Need(["Nights"])), DAYS, Never("never-there", "M", ("Nights",), needed=4)),
        (needing(Need(["Nights"], during="setup")), DAYS, Never("never-there", "M", ("Nights",), "setup", 2)),
        (needing(Need(["One"]), time=9, unbroken=True), DAYS, Never("no-stretch", "M", needed=9, most=8)),
        (needing(Need(["Pair"], 2)), DAYS, Never("no-stretch", "M", ("Pair",), needed=4, most=3)),
        (needing(Need(["Nights", "One"]), time=900), DAYS, None),
        (needing(time=8, unbroken=True), DAYS, None),
    ],
)
def test_each_cause_is_named_with_just_the_resources_that_explain_it(step, machine, never):
    assert why_never(step, machine, BY_NAME, size=120, setup=2, until=120) == never


def test_only_the_time_up_to_a_horizon_counts():
    assert [longest_work(DAYS, [], {}, "processing", True, until) for until in (120, 200, None)] == [8, 80, None]


def test_a_job_is_impossible_only_if_all_its_routes_and_machines_are():
    routes = {"oven": [Step({"M": 4})], "either": [Step({"M": 4, "N": 9})]}
    jobs = [Job("a", ["oven"], size=120), Job("b", ["oven", "either"], size=120), Job("c", ["oven"], size=100)]
    result = solve(Problem([OVEN, Machine("N")], routes, jobs))
    assert (result.status, result.schedule) == ("infeasible", None)
    assert result.notes == [
        "Job a can never be done. Route oven, step 1: its size of 120 is too large for M, which holds 100."
    ]


def test_a_job_that_comes_after_its_crew_has_left_for_good_is_impossible():
    result = solve(shared_shop("M", RESOURCES, a=(needing(Need(["Nights"])), {"release": 110})))
    assert result.status == "infeasible"
    assert (
        "ready at 110 at the earliest: its processing on M takes 4, but can go on with Nights for at most 2"
        in result.notes[0]
    )


def test_a_setup_that_nobody_can_do_counts_only_if_it_cannot_be_avoided():
    def impossible(initial=None, **others):
        machine = Machine("M", initial_product=initial, setups=[Setup("lid", 2)])
        step = needing(Need(["Gone"], during="setup"), setting="lid")
        shop = EmptyShop(shared_shop([machine], [Resource("Gone", capacity=0)], a=step, **others))
        return [job.name for job, _ in shop.impossible_jobs()]

    assert (impossible(), impossible("lid"), impossible(b=needing(setting="lid"))) == (["a"], [], [])


def test_a_load_that_pauses_for_one_crew_may_last_through_a_shortage_of_another():
    resources = [BY_NAME["Pair"], Resource("Away", capacity=[(0, 1), (3, 0), (6, 1)])]
    steps = {"a": needing(Need(["Pair"], 2), setting="hot"), "b": needing(Need(["Away"]), setting="hot")}
    problem = shared_shop([OVEN], resources, **steps)
    assert (
        check(problem, [Operation(job, job, 1, "M", 0, 0, 7, [crew]) for job, crew in (("a", "Pair"), ("b", "Away"))])
        == []
    )
    assert not list(EmptyShop(problem).impossible_jobs())


def pinned(step, start, *resources, machine="M", **more):
    return replace(step, machines={machine: step.machines["M"]}), {"pins": [Pin(1, machine, start, resources)], **more}


ONE, HOT = needing(Need(["One"])), needing(setting="hot")
EITHER = needing(Need(["One", "Pair"]))


@pytest.mark.parametrize(
    ("machine", "jobs", "resources", "why"),
    [
        (Machine("M"), [pinned(needing(Need(["Nights"])), 7)], ["Nights"], "it needs Nights, not available at 7"),
        (Machine("M"), [pinned(needing(Need(["Pair"], 2)), 4)], ["Pair"], "and at 4 there is only 1"),
        (DAYS, [pinned(needing(Need(["Mould"])), 6)], ["Mould"], "not enough of Mould from 6 until the step ends"),
        (DAYS, [pinned(needing(unbroken=True), 6)], [], "the step may not pause, but M stops at 8"),
        (DAYS, [pinned(ONE, 0), pinned(ONE, 3, machine="N")], ["One"], "at 3, pinned work needs 2 of One"),
        (DAYS, [pinned(EITHER, 0, "One"), pinned(EITHER, 3, "One", machine="N")], ["One"], "a is pinned then too"),
        (OVEN, [pinned(HOT, 0), pinned(HOT, 3)], [], "a is pinned to M until 4"),
        (OVEN, [pinned(HOT, 0), pinned(needing(), 0)], [], "needs another setting"),
        (OVEN, [pinned(HOT, 0, size=60), pinned(HOT, 0, size=41)], [], "would be 101, but M holds 100"),
    ],
)
def test_a_pin_that_cannot_hold_is_named_with_what_it_lacks(machine, jobs, resources, why):
    [broken] = broken_pins(shared_shop([machine, "N"], RESOURCES, **dict(zip("ab", jobs, strict=False))))
    assert (broken.job.name, list(broken.resources)) == ("ab"[len(jobs) - 1], resources)
    assert why in broken.why


@pytest.mark.parametrize(
    ("machine", "jobs"),
    [
        (OVEN, [pinned(replace(ONE, setting="hot"), 0, size=60), pinned(replace(ONE, setting="hot"), 0, size=40)]),
        (DAYS, [pinned(EITHER, 0), pinned(EITHER, 3, machine="N")]),
        (DAYS, [pinned(ONE, 6), pinned(ONE, 10, machine="N")]),
    ],
)
def test_pins_may_share_a_load_a_choice_of_crews_or_a_crew_that_a_pause_frees(machine, jobs):
    assert not list(broken_pins(shared_shop([machine, "N"], RESOURCES, **dict(zip("ab", jobs, strict=True)))))


def test_nothing_is_called_impossible_in_a_problem_that_has_a_schedule():
    proofs = Counter()
    for seed, (problem, best) in tiny_solved().items():
        found = {"job": list(EmptyShop(problem).impossible_jobs()), "pin": list(broken_pins(problem))}
        proofs.update(kind for kind in found if found[kind])
        assert not (best and any(found.values())), seed
        if best:
            own = {job: [each for each in best if each.job == job.name] for job in problem.jobs}
            jobs = [replace(job, routes=[own[job][0].route], pins=[each.as_pin() for each in own[job]]) for job in own]
            assert not list(broken_pins(replace(problem, jobs=jobs))), seed
    assert proofs.keys() == {"job", "pin"}
