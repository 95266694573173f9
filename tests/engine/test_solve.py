import subprocess
import sys
from dataclasses import replace
from itertools import islice

import pytest
from hypothesis import assume, given, settings

from scheduler import InputError, Job, Machine, Problem, Step, check, evaluate, solve
from scheduler.methods import METHODS
from scheduler.objectives import OBJECTIVES
from scheduler.scoring.instance import Instance
from tests.engine.naive import every_sequence, timed_with_waits
from tests.engine.problems import job_shop, line_and_pack, objective_lists, one_machine, problems


@pytest.mark.parametrize("method", METHODS)
@given(problems(), objective_lists)
def test_every_schedule_passes_the_checker(method, problem, objective):
    result = solve(problem, method, objective, time_limit=0.03)
    assert check(problem, result.schedule, result.objective) == []


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(problems(limits=True))
def test_hard_limits_are_kept_or_the_method_says_that_it_cannot(method, problem):
    result = solve(problem, method, time_limit=0.03)
    if result.schedule is None and METHODS[method].steers_by_limits:
        assert result.conflict.orders
    elif result.schedule is None:
        assert result.status == "unknown"
        assert f"{method} cannot honour" in result.notes[0]
    else:
        assert check(problem, result.schedule) == []


def test_a_refusal_names_the_limit_and_the_job():
    late = solve(one_machine((10, {"deadline": 5})), "hia")
    assert "cannot honour deadline" in late.notes[0]
    assert "Job a, step 1" in late.notes[0]
    shop = job_shop(6, 4, seed=1)
    no_wait = {name: [Step(step.machines, 0, 0) for step in steps] for name, steps in shop.routes.items()}
    assert "cannot honour max_wait" in solve(replace(shop, routes=no_wait), "spt").notes[0]


@given(problems(most_jobs=3))
def test_no_lower_bound_exceeds_the_optimum(problem):
    schedules = [timed_with_waits(problem, sequence) for sequence in islice(every_sequence(problem), 500)]
    assume(len(schedules) < 500)
    instance = Instance(problem, list(OBJECTIVES.values()))
    values = [evaluate(problem, schedule, ",".join(OBJECTIVES)) for schedule in schedules]
    for name, bound, unit in zip(OBJECTIVES, instance.bounds, instance.goal.terms["unit"], strict=True):
        assert bound * unit <= min(each[name] for each in values) + 1e-9, name


def test_optimal_is_claimed_only_at_the_lower_bound():
    assert solve(one_machine((10, {}), (5, {}))).status == "optimal"
    assert solve(job_shop(10, 10, seed=1), "spt").status == "feasible"
    two_objectives = solve(one_machine((10, {}), (5, {})), "lpt", "makespan,total-flow-time")
    assert (two_objectives.status, two_objectives.bound["makespan"]) == ("feasible", 15)


@pytest.mark.parametrize("difference", [{"release": 0}, {"due": 10}, {"deadline": 10}, {"weight": 5}])
def test_pallets_of_an_order_that_differ_keep_their_own_places(difference):
    usual = {"product": "p", "order": "O", "due": 15, "release": int("release" in difference)}
    jobs = [Job("a", ["r"], **usual), Job("b", ["r"], **usual | difference)]
    schedule = solve(Problem([Machine("M")], {"r": [Step({"M": 10})]}, jobs), "atc").schedule
    assert [each.job for each in schedule] == ["b", "a"]


def test_a_schedule_that_fails_the_check_is_never_returned(monkeypatch):
    monkeypatch.setattr("scheduler.timing.names.named_schedule", lambda *arguments: [])
    with pytest.raises(RuntimeError, match="missing-job"):
        solve(line_and_pack(), "edd")


def test_auto_is_no_worse_than_any_constructive_method():
    problem = job_shop(8, 6, seed=4)
    others = [
        solve(problem, method).objective["makespan"] for method in METHODS if not METHODS[method].steers_by_limits
    ]
    assert solve(problem).objective["makespan"] <= min(others)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_stopped_at_once_still_returns_a_schedule(method):
    problem = job_shop(20, 10, seed=1)
    assert check(problem, solve(problem, method, stop=lambda: True).schedule) == []


def test_the_same_seed_gives_the_same_schedule():
    problem = job_shop(7, 6, seed=5)
    first, again = (solve(problem, "multi-pcp", seed=7, workers=1).schedule for _ in range(2))
    assert check(problem, first) == []
    assert again == first


def test_progress_reports_a_best_value_that_never_rises(monkeypatch):
    monkeypatch.setattr("scheduler.runtime.control._REPORT_SECONDS", 0)
    reports = []
    result = solve(job_shop(10, 10, seed=1), "multi-pcp", time_limit=0.5, progress=reports.append)
    values = [report.objective["makespan"] for report in reports if report.objective]
    assert values == sorted(values, reverse=True)
    assert values[0] > values[-1] >= result.objective["makespan"]


def test_no_jobs_make_an_empty_schedule():
    result = solve(Problem([], {}, []))
    assert (result.status, result.schedule, result.objective) == ("optimal", [], {"makespan": 0})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "hai"}, 'no method "hai"'),
        ({"objective": ""}, 'no objective ""'),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"options": {"k": 3}}, 'auto has no option "k"'),
        ({"method": "pcp", "options": {"slack": "big"}}, "one of min, tie-break, biased, composite"),
        ({"method": "isp", "options": {"alpha": "1.5"}}, "a number from 0 to 1"),
        ({"method": "multi-pcp", "options": {"k": 2.5}}, "a whole number"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(line_and_pack(), **arguments)


def test_warming_up_leaves_nothing_to_compile_and_the_engine_needs_no_django():
    script = """
import random, sys
import scheduler
assert "numba" not in sys.modules
from scheduler.methods import METHODS
from scheduler.warm_up import warm_up
from tests.engine.problems import random_problem

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("scheduler")]
    return {(id(each), len(each.signatures)) for module in modules for each in vars(module).values()
            if getattr(each, "targetoptions", {}).get("nogil") and each.signatures}

for with_needs in (False, True):
    warm_up(with_needs)
    before = compiled()
    for seed in range(20):
        for method in METHODS:
            problem = random_problem(random.Random(seed), limits=seed % 2, resources=with_needs)
            scheduler.solve(problem, method, time_limit=0.02)
    assert before and compiled() == before
assert "django" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
