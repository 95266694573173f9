import random
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scheduler import InputError, Job, Machine, Pin, Problem, Setup, Step, check, format_problem, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import METHODS
from tests.engine.problems import BEST_OF_LINE_AND_PACK, line_and_pack, one_machine, problems


def pinning(problem, operations):
    def pinned(job):
        own = [each for each in operations if each.job == job.name]
        pins = tuple(Pin(each.step, each.machine, each.start) for each in own)
        return replace(job, routes=[own[0].route], pins=pins) if own else job

    return replace(problem, jobs=list(map(pinned, problem.jobs)))


def pin(start):
    return {"pins": [Pin(1, "M", start)]}


def spans(result):
    return {each.job: (each.start, each.end) for each in result.schedule}


@pytest.mark.parametrize("method", METHODS)
def test_work_that_does_not_fit_before_a_pin_follows_it(method):
    problem = one_machine((120, pin(120)), (180, {"due": 0, "weight": 9}))
    assert spans(solve(problem, method, time_limit=0.05)) == {"a": (120, 240), "b": (240, 420)}


def test_auto_fills_the_gap_before_a_pin_and_leaves_room_for_its_setup():
    jobs = [(50, pin(100)), (95, {}), (90, {}), (60, {})]
    result = solve(one_machine(*jobs, setups=[Setup("a", 10)]), time_limit=0.2)
    assert (spans(result)["c"], result.objective) == ((0, 90), {"makespan": 305})


def test_auto_hurries_the_step_before_a_pin():
    routes = {"long": [Step({"Saw": 10})], "two": [Step({"Saw": 10}), Step({"Drill": 10})]}
    jobs = [Job(f"J{number}", ["long"], due=0) for number in range(30)]
    problem = Problem(
        [Machine("Saw"), Machine("Drill")], routes, [*jobs, Job("X", ["two"], pins=[Pin(2, "Drill", 55)])]
    )
    schedule = solve(problem, time_limit=0.3).schedule
    assert [each.start for each in schedule if each.job == "X"] == [40, 55]


@settings(max_examples=max(80, settings().max_examples))
@given(problems(limits=True), st.integers(0, 99), st.sampled_from(["auto", "multi-pcp", "pcp", "isp"]))
def test_pins_taken_from_a_schedule_are_never_called_impossible_and_that_schedule_is_kept(problem, seed, method):
    known = solve(problem, "multi-pcp", time_limit=0.01).schedule
    assume(known)
    rng = random.Random(seed)
    pinned = pinning(problem, [each for each in known if rng.random() < 0.4])
    assert solve(pinned, method, time_limit=0.02).status != "infeasible"
    assert check(pinned, solve(pinned, method, time_limit=0.01, start=known).schedule) == []


@given(problems(), st.integers(0, 60), st.sampled_from(sorted(METHODS)))
def test_every_method_plans_on_from_a_pinned_beginning(problem, until, method):
    assume(all(all(step.machines.values()) for steps in problem.routes.values() for step in steps))
    known = solve(problem, "edd").schedule
    pinned = pinning(problem, [each for each in known if each.start < until])
    assert check(pinned, solve(pinned, method, time_limit=0.02).schedule) == []


@pytest.mark.parametrize(
    ("jobs", "machine", "orders", "why"),
    [
        ([(10, pin(0)), (10, pin(5))], {}, ["a", "b"], "a is pinned to M until 10"),
        ([(10, pin(5))], {"breaks": [(3, 8)]}, ["a"], "M does not work at 5"),
        ([(10, pin(5))], {"available_from": 6}, ["a"], "M is engaged until 6"),
        ([(10, pin(5) | {"release": 7})], {}, ["a"], "cannot be there before 7"),
        ([(10, pin(0)), (10, pin(12)), (1, {})], {"setups": [Setup("b", 5)]}, ["b"], "pins of order"),
        ([(10, pin(5)), (10, {"deadline": 20})], {}, ["a", "b"], "deadlines and pins of orders a and b"),
    ],
)
def test_pins_that_cannot_hold_are_a_proved_conflict(jobs, machine, orders, why):
    result = solve(one_machine(*jobs, **machine), time_limit=1)
    assert result.status == "infeasible"
    assert set(orders) <= set(result.conflict.orders)
    assert why in result.notes[0]


def test_the_checker_names_a_pin_that_is_not_kept():
    problem = pinning(line_and_pack(), [replace(BEST_OF_LINE_AND_PACK[1], start=66)])
    [violation] = check(problem, BEST_OF_LINE_AND_PACK)
    assert str(violation) == "pin: Job O1/1, step 2 on Pack starts at 65, but is pinned to Pack at 66."


def test_pins_survive_the_problem_file():
    problem = pinning(line_and_pack(), BEST_OF_LINE_AND_PACK[:2])
    assert '"pins": [{"step": 1, "machine": "Line", "start": 0}' in format_problem(problem)
    assert parse_problem(format_problem(problem)).jobs == problem.jobs


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pins": [Pin(3, "Line", 0)]}, "step must be at most 2"),
        ({"pins": [Pin(1, "Pack", 0)]}, "can run only on Line"),
        ({"pins": [Pin(1, "Line", -1)]}, "start must be at least 0"),
        ({"pins": [Pin(1, "Line", 0), Pin(1, "Line", 5)]}, "pinned 2 times"),
        ({"pins": [Pin(1, "Line", 0)], "routes": ["main", "other"]}, "only the one"),
    ],
)
def test_a_pin_that_makes_no_sense_is_refused(change, message):
    problem = line_and_pack()
    with pytest.raises(InputError, match=message):
        Problem(
            problem.machines,
            dict.fromkeys(["main", "other"], problem.routes["main"]),
            [replace(problem.jobs[0], **change)],
        )
