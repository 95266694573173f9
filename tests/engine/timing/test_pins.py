import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import InputError, Job, Machine, Pin, Problem, Setup, Step, check, format_problem, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import METHODS
from scheduler.workbench.retime import Retimer
from tests.engine.naive import around_pins, timed_with_waits
from tests.engine.problems import (
    BEST_OF_LINE_AND_PACK,
    line_and_pack,
    one_machine,
    problems,
    random_sequence,
    untimed,
    with_a_schedule,
)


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


@settings(max_examples=max(200, settings().max_examples))
@given(problems(most_jobs=9, steps_take_time=True, links=False), st.randoms(use_true_random=True))
def test_other_work_takes_the_first_gap_between_pins_that_holds_it_and_both_setups(problem, rng):
    fixed, free = (random_sequence(rng, problem, problem.jobs[first::2]) for first in (0, 1))
    pinned = timed_with_waits(problem, fixed, {position: rng.randint(0, 90) for position in range(len(fixed))})
    problem = pinning(problem, pinned)
    as_listed = timed_with_waits(problem, free + fixed, dict(enumerate((each.start for each in pinned), len(free))))
    expected = around_pins(problem, free) if check(problem, as_listed) else as_listed
    assert set(Retimer(problem).retime(untimed(free + fixed), {})) == set(expected)


@pytest.mark.parametrize(
    ("jobs", "machine", "starts"),
    [
        ([(10, pin(10)), (10, {}), (10, {})], {}, [10, 0, 20]),
        ([(10, pin(0)), (10, pin(10))], {}, [0, 10]),
        ([(0, pin(0)), (10, {"due": 0})], {}, [0, 0]),
        ([(10, pin(13)), (10, {}), (10, {})], {"setups": [Setup("a", 3)]}, [13, 0, 23]),
        ([(10, pin(20) | {"release": 18}), (5, {})], {"initial_product": "a", "setups": [Setup("a", 3)]}, [20, 30]),
    ],
)
def test_a_gap_may_be_filled_exactly_and_a_pins_setup_still_waits_for_its_release(jobs, machine, starts):
    found = spans(solve(one_machine(*jobs, **machine), "edd"))
    assert [start for _, (start, _) in sorted(found.items())] == starts


def test_a_rule_takes_a_pin_for_the_due_date_of_the_steps_before_it():
    routes = {"one": [Step({"Saw": 10})], "two": [Step({"Saw": 10}), Step({"Drill": 10})]}
    jobs = [Job("due", ["one"], due=30), Job("pinned", ["two"], pins=[Pin(2, "Drill", 15)])]
    schedule = solve(Problem([Machine("Saw"), Machine("Drill")], routes, jobs), "edd").schedule
    assert [(each.job, each.start) for each in schedule] == [("pinned", 0), ("due", 10), ("pinned", 15)]


def test_a_start_that_has_a_pinned_step_on_another_machine_gives_way_to_the_pin():
    problem = Problem([Machine("M"), Machine("N")], {"r": [Step({"M": 5, "N": 9})]}, [Job("a", ["r"])])
    pinned = replace(problem, jobs=[Job("a", ["r"], pins=[Pin(1, "N", 3)])])
    assert spans(solve(pinned, "edd", start=solve(problem, "edd").schedule)) == {"a": (3, 12)}


@pytest.mark.parametrize(("start", "status"), [(16, "infeasible"), (17, "optimal")])
def test_a_pin_can_be_reached_by_the_fastest_machine_once_it_is_free_and_the_wait_is_over(start, status):
    machines = [Machine("Fast", available_from=2), Machine("Slow"), Machine("Drill")]
    route = [Step({"Fast": 10, "Slow": 30}), Step({"Drill": 10}, min_wait=5)]
    result = solve(Problem(machines, {"r": route}, [Job("a", ["r"], pins=[Pin(2, "Drill", start)])]), "edd")
    assert result.status == status
    assert ["cannot be there before 17" in note for note in result.notes] == [True] * (status == "infeasible")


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
    problem, known = with_a_schedule(problem)
    rng = random.Random(seed)
    pinned = pinning(problem, [each for each in known if rng.random() < 0.4])
    assert solve(pinned, method, time_limit=0.02).status != "infeasible"
    assert check(pinned, solve(pinned, method, time_limit=0.01, start=known).schedule) == []


@given(problems(steps_take_time=True), st.integers(0, 60), st.sampled_from(sorted(METHODS)))
def test_every_method_plans_on_from_a_pinned_beginning(problem, until, method):
    known = solve(problem, "edd").schedule
    pinned = pinning(problem, [each for each in known if each.start < until])
    assert check(pinned, solve(pinned, method, time_limit=0.02).schedule) == []


@pytest.mark.parametrize(
    ("jobs", "machine", "orders", "why"),
    [
        ([(10, pin(0)), (10, pin(5))], {}, ["a", "b"], "a is pinned to M until 10"),
        ([(10, pin(5))], {"breaks": [(3, 8)]}, ["a"], "M does not work at 5"),
        ([(10, pin(5))], {"breaks": [(5, 8)]}, ["a"], "M does not work at 5"),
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
