"""Machines that run any number of operations at once."""

from dataclasses import replace

import pytest

from scheduler import InputError, Job, Machine, Pin, Problem, Setup, Step, check, format_problem, slacks, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import METHODS
from scheduler.workbench.freeze import steady_part
from scheduler.workbench.promise import promise
from tests.engine.problems import one_machine


def plater(*jobs, **machine):
    return one_machine(*jobs, kind="unlimited", **machine)


def spans(schedule):
    return [(each.start, each.end) for each in sorted(schedule, key=lambda each: (each.job, each.step))]


@pytest.mark.parametrize("method", METHODS)
def test_all_work_runs_at_once_without_setups_but_keeps_to_the_machines_hours(method):
    problem = plater((40, {}), (40, {}), (5, {}), available_from=2, breaks=[(10, 30)], setups=[Setup("a", 9)])
    result = solve(problem, method, "makespan,setup-time", time_limit=0.05)
    assert spans(result.schedule) == [(2, 62), (2, 62), (2, 7)]
    assert (result.status, result.bound) == ("optimal", {"makespan": 62, "setup-time": 0})


@pytest.mark.parametrize("method", METHODS)
def test_pins_overlap_each_other_and_other_work(method):
    problem = plater((10, {"pins": [Pin(1, "M", 3)]}), (10, {"pins": [Pin(1, "M", 5)]}), (10, {}))
    assert spans(solve(problem, method, time_limit=0.05).schedule) == [(3, 13), (5, 15), (0, 10)]


def test_a_pin_still_cannot_start_in_a_break():
    result = solve(plater((10, {"pins": [Pin(1, "M", 3)]}), breaks=[(2, 4)]))
    assert result.status == "infeasible"
    assert "M does not work at 3" in result.notes[0]


def test_deadlines_that_one_machine_could_not_meet_are_no_overload():
    problem = plater(*[(10, {"deadline": 10})] * 3, (10, {"deadline": 9}))
    assert solve(problem, "pcp").conflict.orders == ["d"]


@pytest.mark.parametrize("objective", ["makespan", "total-flow-time"])
def test_work_goes_outside_only_when_the_queue_inside_is_longer(objective):
    machines, routes = [Machine("In"), Machine("Out", kind="unlimited")], {"r": [Step({"In": 10, "Out": 25})]}
    problem = Problem(machines, routes, [Job(name, ["r"]) for name in "abcdef"])
    ends = sorted(each.end for each in solve(problem, "auto", objective, time_limit=0.3).schedule)
    assert ends[-1] == 25
    assert objective == "makespan" or ends == [10, 20, 25, 25, 25, 25]


def test_the_checker_allows_overlaps_only_there():
    problem = plater((10, {}), (10, {}))
    single = replace(problem, machines=[Machine("M")])
    assert [each.kind for each in check(single, solve(problem, "edd").schedule)] == ["overlap"]


def test_each_operation_has_its_own_slack():
    problem = plater((10, {"due": 50}), (10, {"due": 12}), (10, {}))
    assert slacks(problem, sorted(solve(problem, "edd").schedule, key=lambda each: each.job)) == [40, 2, None]


def test_a_new_order_waits_for_no_other():
    problem = plater((10, {"due": 10}), (10, {}))
    planned = solve(problem.with_jobs(problem.jobs[:1]), "edd").schedule
    assert spans(promise(problem, planned, ["b"])[1]) == [(0, 10), (0, 10)]


def test_work_that_is_held_up_takes_no_other_out_of_the_steady_part():
    earlier = solve(plater((10, {}), (10, {}), (10, {})), "edd").schedule
    changed = plater((10, {"release": 50}), (10, {}), (10, {"release": 60}))
    assert [each.job for each in steady_part(changed, earlier, 20)] == ["b"]


def test_the_kind_is_written_only_if_it_is_not_single():
    problem = Problem([Machine("M"), Machine("N", kind="unlimited")], {}, [])
    assert format_problem(problem).count('"kind"') == 1
    assert parse_problem(format_problem(problem)) == problem


@pytest.mark.parametrize("kind", ["oven", "Unlimited", "", None, ["single"]])
def test_any_other_kind_is_refused(kind):
    with pytest.raises(InputError, match="Machine M: kind must be single, unlimited or batch"):
        Problem([Machine("M", kind=kind)], {}, [])
