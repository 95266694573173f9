"""Tests the Python interface with wrong and extreme arguments."""

from dataclasses import replace
from math import inf

import pytest

from scheduler import (
    InputError,
    Job,
    LineProblem,
    Machine,
    Pin,
    Problem,
    Setup,
    Step,
    check,
    evaluate,
    generate_line,
    slacks,
    solve,
)
from scheduler.construct.insertion import _most_frames
from scheduler.runtime.control import Control
from scheduler.timing.shop import index_shop
from tests.engine.problems import line_and_pack


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda problem, result: solve("problem.json"), "must be a Problem or a LineProblem"),
        (lambda problem, result: solve(problem, None), "The method must be text"),
        (lambda problem, result: solve(problem, objective=["makespan"]), "names separated by commas"),
        (lambda problem, result: solve(problem, time_limit="5"), "time limit"),
        (lambda problem, result: solve(problem, "isp", options=["alpha"]), "options must be a mapping"),
        (lambda problem, result: solve(problem, start=result), "to start from must be a list"),
        (lambda problem, result: solve(problem, start=[{"job": "O1/1"}]), "of the class Operation"),
        (lambda problem, result: solve(problem, start=[replace(result.schedule[0], end=2**70)]), "end must be at most"),
        (lambda problem, result: check(problem, None), "The schedule must be a list"),
        (lambda problem, result: check(generate_line(1), result.schedule), "another kind of problem"),
        (lambda problem, result: evaluate(problem, [replace(result.schedule[0], job="X")]), 'the job "X"'),
        (lambda problem, result: slacks(generate_line(1), []), "a shop's Problem"),
        (lambda problem, result: Step(["Saw"]), "machines must be a mapping"),
        (lambda problem, result: Job("a", "route"), "Job a: routes must be a list"),
        (lambda problem, result: replace(problem, machines=["Saw"]), "of the class Machine"),
        (lambda problem, result: replace(problem, jobs=[Job("\ud800", ["main"])]), "must be Unicode text"),
        (lambda problem, result: LineProblem(None, []), "must be a Line"),
        (lambda problem, result: (problem.routes.update(main=()), solve(problem)), "Route main has no steps"),
    ],
)
def test_a_wrong_argument_is_an_input_error(mistake, message):
    problem = line_and_pack()
    with pytest.raises(InputError, match=message):
        mistake(problem, solve(problem, "edd"))


def test_iterators_lose_no_constraint_and_the_callers_lists_are_not_shared():
    machine, steps = Machine("M", breaks=zip([0], [100], strict=True), setups=iter([Setup("a", 5)])), [Step({"M": 1})]
    problem = Problem([machine], {"r": steps}, (Job(name, ["r"]) for name in "a"))
    steps.clear()
    assert solve(problem, "edd").objective == {"makespan": 106}


def test_missed_deadlines_are_a_conflict_even_if_their_total_overflows_64_bits():
    jobs = [Job(str(number), ["r"], "one", "one", deadline=0) for number in range(5000)]
    result = solve(Problem([Machine("M")], {"r": [Step({"M": 10**12})]}, jobs), time_limit=0.2)
    assert (result.status, result.conflict.orders) == ("infeasible", ["one"])


def test_the_memory_that_insertion_needs_does_not_grow_with_the_pinned_jobs():
    steps = [Step({"one": 1}), Step({"one": 1, "other": 1})]
    jobs = [Job(str(number), ["r"], pins=[Pin(1, "one", number)]) for number in range(50)]
    assert _most_frames(index_shop(Problem([Machine("one"), Machine("other")], {"r": steps}, jobs))) == 2


@pytest.mark.parametrize("failing", [0, 1])
def test_if_one_worker_fails_the_others_stop(failing):
    polls = iter(range(10**7))
    control = Control(inf, lambda: next(polls) < 0, lambda stage, fraction: None, workers=2)

    def work(number):
        while not control.should_stop():
            assert number != failing, "This one fails"

    with pytest.raises(AssertionError, match="This one fails"):
        control.on_every_core(work)
    assert next(polls, None) is not None
