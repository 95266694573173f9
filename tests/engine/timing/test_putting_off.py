"""Slack with crews, tools, loads and unbroken steps."""

import random
from dataclasses import replace

from scheduler import Machine, Need, Operation, Resource, Step, check, slacks
from scheduler.timing.putting_off import latest_times
from tests.engine.problems import PRESS_SHOP_PLAN, press_shop, shared_shop, tiny_solved


def test_an_operation_may_slip_only_as_far_as_its_crew_is_free():
    jobs = {name: (Step({name: 4}, needs=[Need(["Crew"])]), {"due": 10}) for name in "ab"}
    schedule = [Operation("a", "a", 1, "a", 0, 0, 4, ["Crew"]), Operation("b", "b", 1, "b", 4, 4, 8, ["Crew"])]
    found = [slacks(shared_shop("ab", [Resource("Crew", capacity=people)], **jobs), schedule) for people in (1, 2)]
    assert found == [[2, 2], [6, 2]]


def test_an_unbroken_step_may_not_slip_into_a_break():
    problem = shared_shop([Machine("M", breaks=[(8, 24)])], [], a=(Step({"M": 4}, unbroken=True), {"due": 27}))
    assert slacks(problem, [Operation("a", "a", 1, "M", 0, 0, 4)]) == [4]


def test_a_load_slips_as_one_and_a_crew_that_leaves_for_good_is_a_limit():
    problem = press_shop()
    assert slacks(problem, PRESS_SHOP_PLAN) == [0, None, None, None]
    due = replace(problem, jobs=[replace(problem.jobs[0], due=75), problem.jobs[1]])
    assert slacks(due, PRESS_SHOP_PLAN) == [0, 19, 19, 19]


def test_all_operations_can_use_their_slack_at_once():
    moves = 0
    for seed, (problem, best) in tiny_solved().items():
        if best is None:
            continue
        rng = random.Random(seed)
        dues = {job.name: rng.choice([None, job.due, job.due + 9, job.due + 20]) for job in problem.jobs}
        problem = replace(problem, jobs=[replace(job, due=dues[job.name], pins=()) for job in problem.jobs])
        orders = {job.name: job.order for job in problem.jobs}
        moved = {each: replace(each, **times._asdict()) for each, times in latest_times(problem, best).items() if times}
        assert {each.kind for each in check(problem, list(moved.values()))} <= {"missing-job", "missing-step"}, seed
        for old, new in moved.items():
            order_end = max(each.end for each in best if orders[each.job] == orders[old.job])
            assert old.start <= new.start, seed
            assert dues[old.job] is None or new.end <= max(dues[old.job], order_end), seed
            moves += old != new
    assert moves
