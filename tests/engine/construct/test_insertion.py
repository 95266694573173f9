from collections import Counter
from dataclasses import replace
from itertools import count

from hypothesis import given, settings

from scheduler import Job, Machine, Problem, Setup, Step, check, solve
from tests.engine.naive import heuristic_insertion
from tests.engine.problems import job_shop, objective_lists, problems


@settings(max_examples=max(200, settings().max_examples))
@given(problems(most_jobs=9, links=False), objective_lists)
def test_pruned_and_incremental_insertion_chooses_what_the_naive_one_does(problem, objective):
    kinds = {job.name: repr(replace(job, name="any")) for job in problem.jobs}  # equal pallets may swap names
    ours, naive = solve(problem, "hia", objective).schedule, heuristic_insertion(problem, objective)
    assert Counter(replace(each, job=kinds[each.job]) for each in ours) == Counter(
        replace(each, job=kinds[each.job]) for each in naive
    )


def test_it_agrees_on_a_job_shop_whose_routes_loop():
    problem = job_shop(12, 5, seed=1)
    assert set(solve(problem, "hia").schedule) == set(heuristic_insertion(problem, "makespan"))


def test_a_slower_machine_is_tried_where_the_pallet_would_spare_another_a_long_setup():
    slow = Machine("Slow", setups=[Setup("b", 25, "a"), Setup("a", 50, "b")])
    machines = [Machine("Busy", available_from=10), Machine("Idle"), Machine("Fast"), slow]
    routes = {"one": [Step({"Slow": 1})], "two": [Step({"Busy": 1, "Idle": 2}), Step({"Fast": 1, "Slow": 2})]}
    problem = Problem(machines, routes, [Job("a", ["one"]), Job("b", ["one"], release=5), Job("c", ["two"])])
    assert solve(problem, "hia").objective == {"makespan": 6}


def test_the_search_can_be_left_and_resumed_after_every_candidate(monkeypatch):
    problem = job_shop(12, 5, seed=2)
    whole = solve(problem, "hia").schedule
    assert check(problem, whole) == []
    monkeypatch.setattr("scheduler.construct.insertion._WORK_A_SLICE", 1)
    assert solve(problem, "hia").schedule == whole


def test_when_time_runs_out_the_rest_is_placed_quickly_and_it_says_so():
    problem = job_shop(12, 5, seed=3)
    result = solve(problem, "hia", time_limit=0)
    assert check(problem, result.schedule) == []
    assert result.notes == [
        "Insertion ran out of time after 0 of 12 pallets; the rest were placed quickly, by earliest due date."
    ]


def test_a_stop_in_the_middle_of_a_pallet_leaves_a_whole_schedule(monkeypatch):
    monkeypatch.setattr("scheduler.construct.insertion._WORK_A_SLICE", 1)
    problem, calls = job_shop(12, 5, seed=3), count()
    result = solve(problem, "hia", stop=lambda: next(calls) > 70)
    assert check(problem, result.schedule) == []
    assert result.notes[0].startswith("Insertion was stopped after 6 of 12 pallets")
