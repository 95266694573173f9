"""The workbench, where jobs wait for other jobs."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import Job, Pin, check, solve
from scheduler.workbench.freeze import steady_part
from scheduler.workbench.move import move
from scheduler.workbench.promise import promise
from scheduler.workbench.retime import Retimer
from tests.engine.problems import assembly, problems, random_sequence, spans_by_job, untimed, with_links
from tests.engine.timing.test_pins import pinning
from tests.engine.workbench.test_workbench import harms

seeds = st.integers(0, 10**6)


def linked(problem, rng):
    return replace(problem, jobs=with_links(rng, problem.jobs))


def with_other_work_on_the_bench():
    problem = assembly()
    problem = problem.with_jobs([*problem.jobs, Job("other", ["parent"], release=45)])
    return problem, solve(problem, "edd").schedule


def dragged(problem, schedule, job, place):
    [moved] = [each for each in schedule if each.job == job]
    after = move(problem, schedule, [moved], moved.machine, place, {(job, 1): place})
    assert check(problem, after) == []
    return spans_by_job(after)


def test_a_part_that_is_dragged_later_pushes_its_parent_past_other_work():
    found = dragged(*with_other_work_on_the_bench(), "quick", 40)
    assert (found["quick"], found["other"], found["parent"]) == ((40, 60), (45, 55), (60, 70))


def test_a_parent_that_is_dragged_before_its_parts_lands_where_they_end_and_holds_up_nothing():
    problem = assembly()
    problem = problem.with_jobs([*problem.jobs, Job("other", ["parent"], release=5)])
    found = dragged(problem, solve(problem, "edd").schedule, "parent", 0)
    assert (found["other"], found["parent"]) == ((5, 15), (30, 40))


@given(problems(links=False), seeds)
def test_any_listing_is_timed_validly_whichever_jobs_it_lacks(problem, seed):
    rng = random.Random(seed)
    more = {job.name for job in problem.jobs if rng.random() < 0.3}
    listed = untimed(random_sequence(rng, problem, [job for job in problem.jobs if job.name not in more]))
    problem = linked(problem, rng)
    assert check(problem, Retimer(problem).retime(listed, {}, more)) == []


@given(problems(links=False), seeds)
def test_a_start_that_knows_nothing_of_the_links_gives_a_valid_schedule(problem, seed):
    earlier, problem = solve(problem, "spt").schedule, linked(problem, random.Random(seed))
    assert check(problem, solve(problem, time_limit=0, start=earlier[1:]).schedule) == []


@settings(max_examples=max(100, settings().max_examples))
@given(problems(links=False, steps_take_time=True), seeds, st.integers(0, 80))
def test_the_steady_part_holds_a_parent_only_with_all_its_parts_and_can_be_pinned(problem, seed, until):
    rng = random.Random(seed)
    earlier = solve(problem if rng.random() < 0.3 else linked(problem, random.Random(seed)), "edd").schedule
    problem, new = linked(problem, random.Random(seed)), rng.choice(problem.jobs).name
    problem = problem.with_jobs(replace(job, release=job.release + rng.choice([0, 0, 0, 20])) for job in problem.jobs)
    steady = steady_part(problem, [each for each in earlier if each.job != new or rng.random() < 0.5], until)
    whole = {each.job for each in steady if each.step == len(problem.routes[each.route])}
    assert all(whole.issuperset(job.after) for job in problem.jobs if job.name in {each.job for each in steady})
    assert check(pinning(problem, steady), solve(pinning(problem, steady), "edd").schedule) == []


@pytest.mark.parametrize("until", [20, 100])
def test_a_part_that_would_make_its_parent_miss_its_pin_leaves_the_steady_part(until):
    earlier = Retimer(assembly()).retime(solve(assembly(), "edd").schedule, {("quick", 1): 15})
    steady = steady_part(assembly(parent={"pins": [Pin(1, "Bench", 30)]}), earlier, until)
    assert [each.job for each in steady] == ["slow"]


@pytest.mark.parametrize(("due", "end"), [(49, 40), (50, 20)])
def test_a_promise_delays_a_part_only_as_far_as_its_parent_can_wait(due, end):
    problem = assembly(parent={"due": due})
    asked = problem.with_jobs([*problem.jobs, Job("new", ["quick"])])
    assert spans_by_job(promise(asked, solve(problem, "edd").schedule, ["new"])[1])["new"][1] == end


def test_a_new_job_may_wait_for_planned_and_new_ones_and_a_planned_one_for_it():
    planned = solve(assembly(), "edd").schedule
    new = [Job("second", ["parent"], after=["first"]), Job("first", ["quick"], after=["slow"])]
    problem = assembly(parent={"after": ["quick", "slow", "first"]}, more=new)
    found = spans_by_job(promise(problem, planned, ["second", "first"])[1])
    assert (found["first"], found["second"], found["parent"]) == ((30, 50), (50, 60), (60, 70))


@settings(max_examples=max(100, settings().max_examples))
@given(problems(most_jobs=9, links=False), seeds)
def test_a_promise_keeps_every_link_and_harms_no_order_that_does_not_wait_for_it(problem, seed):
    rng = random.Random(seed)
    new = {problem.jobs[0].name, *(job.name for job in problem.jobs if rng.random() < 0.3)}
    problem = linked(problem, rng)
    problem = problem.with_jobs(replace(job, order="new") if job.name in new else job for job in problem.jobs)
    old = [job for job in problem.jobs if job.name not in new]
    planned = solve(problem.with_jobs(old), "edd").schedule
    promised = promise(problem, planned, new)[1]
    assert check(problem, promised) == []
    assert any(new.intersection(job.after) for job in old) or not harms(problem, planned, promised)
