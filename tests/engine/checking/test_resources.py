"""The checker on crews, tools, loads and unbroken steps."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from scheduler import Machine, Need, Operation, Pin, Resource, Setup, Step, check, evaluate
from scheduler.timing.usage import uses
from tests.engine.exhaustive import exactly, usage_by_unit
from tests.engine.problems import PRESS_SHOP_PLAN as PLAN
from tests.engine.problems import press_shop, shared_shop, tiny_solved

SHOP = press_shop()


def changed(*indexes, **fields):
    return [replace(each, **fields) if index in indexes else each for index, each in enumerate(PLAN)]


def with_capacity(name, capacity):
    return replace(SHOP, resources=[replace(r, capacity=capacity) if r.name == name else r for r in SHOP.resources])


def with_job_a(**fields):
    return replace(SHOP, jobs=[replace(SHOP.jobs[0], **fields), SHOP.jobs[1]])


def kinds(problem, schedule):
    return [violation.kind for violation in check(problem, schedule)]


def test_a_setup_may_pause_for_its_crew_and_be_done_well_before_the_start():
    assert check(SHOP, PLAN) == check(SHOP, PLAN[::-1]) == check(SHOP, changed(0, setup_start=0)) == []


def test_a_load_has_one_setup():
    assert evaluate(SHOP, PLAN, "setup-time") == {"setup-time": 4 + 4 + 2}


BY_PRODUCT = replace(SHOP, routes={"lid": [SHOP.routes["lid"][0], replace(SHOP.routes["lid"][1], setting=None)]})


@pytest.mark.parametrize(
    ("kind", "problem", "schedule", "message"),
    [
        ("wrong-resource", SHOP, changed(2, resources=()), "takes no resource, but needs Late"),
        ("wrong-resource", SHOP, changed(1, resources=("Setter", "Mould", "Setter")), "where it needs Early or Late"),
        ("wrong-resource", SHOP, changed(3, resources=("ghost",)), "takes ghost where it needs Late"),
        ("crew-absent", with_capacity("Setter", [(4, 1)]), PLAN, "begins its setup at 3, while Setter is away"),
        (
            "crew-absent",
            with_capacity("Late", [(21, 1), (24, 0), (25, 1)]),
            [*changed(1, end=31)[:2], *changed(2, 3, setup_start=31, start=33, end=42)[2:]],
            "starts at 24, while Late is away",
        ),
        ("duration", with_capacity("Early", [(0, 1), (17, 0), (18, 1)]), PLAN, "has 5 of working time with Early"),
        (
            "setup",
            with_capacity("Setter", [(0, 1), (5, 0), (11, 1)]),
            PLAN,
            "leaves 3 with Setter for a setup that takes 4",
        ),
        (
            "resource-capacity",
            SHOP,
            changed(1, setup_start=15),
            "At 15, Mould has a capacity of 1, but 2 is taken by job a on P1 and job b on P2.",
        ),
        (
            "resource-capacity",
            with_capacity("Mould", [(0, 1), (10, 0), (11, 1)]),
            PLAN,
            "At 10, Mould has a capacity of 0",
        ),
        ("resource-capacity", SHOP, changed(2, 3, setup_start=29), "At 29, Late has a capacity of 1, but 1.5 is taken"),
        (
            "load-capacity",
            with_job_a(size=4.5),
            PLAN,
            "starts at 32 on Oven (a and b) has a size of 10.5, but the capacity is 10",
        ),
        ("load-setting", BY_PRODUCT, PLAN, "mixes the settings a and b"),
        (
            "overlap",
            replace(SHOP, resources=with_capacity("Late", 2).resources),
            changed(3, start=33, end=42),
            "holds the machine until 41",
        ),
        ("unbroken", SHOP, changed(2, 3, start=55, end=74), "pauses for 10 between 55 and 74"),
        ("unbroken", with_capacity("Late", [(20, 1), (35, 0), (36, 1)]), changed(2, 3, end=42), "pauses for 1"),
        (
            "pin",
            with_job_a(pins=[Pin(1, "P1", 12, ["Setter", "Mould", "Late"])]),
            PLAN,
            "is pinned to Setter, Mould, Late",
        ),
    ],
)
def test_each_kind_of_violation_is_caught_and_nothing_else(kind, problem, schedule, message):
    [violation] = check(problem, schedule)
    assert violation.kind == kind
    assert message in violation.message


def test_an_operation_without_needs_takes_no_resource():
    problem = shared_shop("M", [Resource("Crew")], a=Step({"M": 1}))
    assert kinds(problem, [Operation("a", "a", 1, "M", 0, 0, 1, ["Crew"])]) == ["wrong-resource"]


@pytest.mark.parametrize(("kind", "found"), [("crew", []), ("tool", ["resource-capacity"])])
def test_a_pause_frees_a_crew_but_not_a_tool(kind, found):
    steps = {"a": Step({"M": 4}, needs=[Need(["R"])]), "b": Step({"N": 3}, needs=[Need(["R"])])}
    problem = shared_shop([Machine("M", breaks=[(2, 5)]), "N"], [Resource("R", kind)], **steps)
    schedule = [Operation("a", "a", 1, "M", 0, 0, 7, ["R"]), Operation("b", "b", 1, "N", 2, 2, 5, ["R"])]
    assert kinds(problem, schedule) == found


@pytest.mark.parametrize(("amount", "found"), [(1 / 3, []), (0.334, ["resource-capacity"])])
def test_three_thirds_fit_in_one(amount, found):
    steps = {name: Step({name: 1}, needs=[Need(["R"], amount)]) for name in "abc"}
    schedule = [Operation(name, name, 1, name, 0, 0, 1, ["R"]) for name in "abc"]
    assert kinds(shared_shop("abc", [Resource("R")], **steps), schedule) == found


def test_work_of_no_length_needs_nobody():
    machine = Machine("M", initial_product="a", setups=[Setup("a", 3)])
    problem = shared_shop([machine], [Resource("R", capacity=0)], a=Step({"M": 0}, needs=[Need(["R"])]))
    assert check(problem, [Operation("a", "a", 1, "M", 0, 5, 5, ["R"])]) == []


def test_a_load_lasts_as_long_as_its_longest_operation():
    oven = Machine("M", kind="batch", capacity=2)
    problem = shared_shop([oven], [], a=Step({"M": 2}, setting="hot"), b=Step({"M": 5}, setting="hot"))
    ends = {end: kinds(problem, [Operation(name, name, 1, "M", 0, 0, end) for name in "ab"]) for end in (2, 5, 7)}
    assert ends == {2: ["duration"], 5: [], 7: ["duration"]}


JOB_RULES = {"release", "deadline", "pin", "after", "step-order", "min-wait", "max-wait"}
TIMES = ("setup_start", "start", "end")


def disturbed(rng, problem, schedule):
    one, shift = rng.choice(schedule), rng.choice([-2, -1, 1, 2])
    times = {name: getattr(one, name) + shift for name in rng.choice([TIMES, TIMES, TIMES[:1], TIMES[1:], TIMES[2:]])}
    chosen = [rng.choice(need.resources) for need in problem.routes[one.route][one.step - 1].needs_on(one.machine)]
    return [replace(one, **times, resources=chosen) if each is one else each for each in schedule]


def test_the_checker_and_the_list_of_uses_agree_with_a_count_of_each_time_unit():
    verdicts = Counter()
    for seed, (problem, best) in tiny_solved().items():
        assert best is None or check(problem, best) == [], seed
        rng = random.Random(seed)
        for schedule in [best, *(disturbed(rng, problem, best) for _ in range(15))] if best else ():
            counted, found = usage_by_unit(problem, schedule), set(kinds(problem, schedule)) - JOB_RULES
            assert (counted is None) == bool(found), seed
            verdicts.update(found or ["valid"])
            listed = Counter()
            for use in () if found else uses(problem, schedule):
                listed.update({(use.resource, moment): exactly(use.amount) for moment in range(use.start, use.end)})
            assert found or listed == counted, seed
    assert verdicts.keys() >= {"valid", "crew-absent", "resource-capacity", "unbroken", "setup", "duration"}
