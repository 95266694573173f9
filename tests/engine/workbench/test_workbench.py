"""Moving operations, and promising a date."""

import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import Job, Machine, Pin, Problem, Setup, Step, check, solve
from scheduler.model.schedule import by_machine
from scheduler.timing.by_name import after_work
from scheduler.workbench.freeze import steady_part
from scheduler.workbench.move import move
from scheduler.workbench.promise import promise
from scheduler.workbench.retime import Retimer
from tests.engine import naive
from tests.engine.problems import one_machine, problems, sequence_of, with_a_schedule
from tests.engine.timing.test_pins import pinning


def order_ends(problem, schedule):
    orders = {job.name: job.order for job in problem.jobs}
    return {orders[each.job]: each.end for each in sorted(schedule, key=lambda each: each.end)}


def harms(problem, before, after):
    ends, due = order_ends(problem, before), {job.name: (job.order, job.due) for job in problem.jobs}
    limits = {name: max(time, ends[order]) for name, (order, time) in due.items() if time is not None and order in ends}
    return any(each.end > limits.get(each.job, each.end) for each in after)


@given(problems(), st.integers(0, 60), st.integers(1, 30))
def test_plain_working_time_agrees_with_counting(problem, moment, amount):
    assert after_work(problem.machines[0], moment, amount) == naive.after_work(problem.machines[0], moment, amount)


@given(problems(limits=True))
def test_retiming_a_schedule_changes_nothing(problem):
    problem, schedule = with_a_schedule(problem)
    assert Retimer(problem).retime(schedule, {}) == schedule


@given(problems(limits=True), st.integers(0, 999))
def test_a_move_lands_on_its_machine_and_can_break_only_hard_limits(problem, seed):
    (problem, schedule), rng = with_a_schedule(problem), random.Random(seed)
    moved, place = rng.choice(schedule), rng.randint(0, 80)
    problem = pinning(problem, [each for each in schedule if each != moved and rng.random() < 0.15])
    machine = rng.choice(sorted(problem.routes[moved.route][moved.step - 1].machines))
    after = move(problem, schedule, [moved], machine, place, {(moved.job, moved.step): place})
    [landed] = [each for each in after if (each.job, each.step) == (moved.job, moved.step)]
    assert (landed.machine, landed.start >= place) == (machine, True)
    assert {violation.kind for violation in check(problem, after)} <= {"deadline", "max-wait", "pin"}


def two_stages(max_wait=None):
    route = [Step({"Saw": 10}), Step({"Drill": 10}, max_wait=max_wait)]
    problem = Problem(
        [Machine("Saw"), Machine("Drill")], {"r": route}, [Job(n, ["r"], due=i) for i, n in enumerate("abc")]
    )
    return problem, solve(problem, "edd").schedule


def queues_after(problem, schedule, job, step, place):
    [moved] = [each for each in schedule if (each.job, each.step) == (job, step)]
    after = move(problem, schedule, [moved], moved.machine, place, {})
    assert check(problem, after) == []
    return ["".join(each.job for each in queue) for queue in by_machine(after).values()]


def test_a_pallets_later_steps_follow_it_both_ways():
    assert queues_after(*two_stages(), "c", 1, 0) == ["cab", "cab"]
    assert queues_after(*two_stages(), "a", 1, 30) == ["bca", "bca"]


def test_an_earlier_step_follows_only_if_a_maximum_wait_pulls_it():
    assert queues_after(*two_stages(), "a", 2, 40) == ["abc", "bca"]
    assert queues_after(*two_stages(max_wait=0), "a", 2, 40) == ["bca", "bca"]


def test_a_lot_that_is_moved_keeps_its_own_order():
    problem, schedule = two_stages()
    lot = [each for each in schedule if each.step == 1 and each.job in "bc"]
    assert [each.job for each in by_machine(move(problem, schedule, lot, "Saw", 0, {}))["Saw"]] == ["b", "c", "a"]


def test_a_later_step_that_follows_splits_no_run_of_another_product():
    routes = {"drill": [Step({"Drill": 10})], "both": [Step({"Saw": 10}), Step({"Drill": 10})]}
    jobs = [*(Job(name, ["drill"], "p") for name in "abc"), Job("x", ["both"], "q")]
    problem = Problem([Machine("Saw"), Machine("Drill")], routes, jobs)
    late = Retimer(problem).retime(solve(problem, "edd").schedule, {("x", 1): 20})
    assert sorted(queues_after(problem, late, "x", 1, 0)) == ["abcx", "x"]


def test_jobs_that_a_schedule_lacks_are_dispatched_behind_it():
    problem = one_machine((10, {}), (5, {"due": 90}), (5, {"due": 0}))
    listed = solve(replace(problem, jobs=problem.jobs[:1]), "edd").schedule
    timed = Retimer(problem).retime(listed, {}, more={"b", "c"})
    assert [(each.job, each.start) for each in timed] == [("a", 0), ("c", 10), ("b", 15)]


@pytest.mark.parametrize("spare", [0, 1])
@pytest.mark.parametrize("limit", ["due", "pin"])
def test_a_promise_counts_the_setups_waits_and_pins_of_the_work_that_it_delays(limit, spare):
    """One of two new pallets fits in front of a, b and c only if these can spare 5; both never do."""
    routes = {"one": [Step({"M": 10})], "two": [Step({"M": 10}), Step({"N": 1}, min_wait=4)], "new": [Step({"M": 5})]}
    last = {"due": 32 + spare} if limit == "due" else {"pins": [Pin(2, "N", 31 + spare)]}
    old = [Job("a", ["one"], due=20), Job("b", ["two"], **last), Job("c", ["one"])]
    problem = Problem([Machine("M", setups=[Setup("b", 3)]), Machine("N")], routes, old)
    planned = solve(problem, "edd").schedule
    new = [Job(name, ["new"], "new", "new") for name in ("new/1", "new/2")]
    promised = promise(replace(problem, jobs=[*old, *new]), planned, ["new/1", "new/2"])[1]
    assert [each.end for each in promised if each.job == "new/2"] == [33]
    assert [each.job for each in promised if each.machine == "M"][-2:] == ["new/2", "c"]


@pytest.mark.parametrize(
    ("old", "new", "end"),
    [
        (Job("old", ["saw"], release=14, due=20), "saw, then late", 25),
        (Job("old", ["saw, then drill"], pins=[Pin(1, "Saw", 0)]), "drill", 18),
    ],
)
def test_a_promise_takes_no_place_where_a_maximum_wait_would_make_other_work_late_or_miss_its_pin(old, new, end):
    routes = {
        "saw": [Step({"Saw": 5})],
        "drill": [Step({"Drill": 8})],
        "saw, then drill": [Step({"Saw": 5}), Step({"Drill": 5}, max_wait=0)],
        "saw, then late": [Step({"Saw": 5}), Step({"Late": 1}, max_wait=0)],
    }
    problem = Problem([Machine("Saw"), Machine("Drill"), Machine("Late", available_from=20)], routes, [old])
    planned, problem = solve(problem, "edd").schedule, replace(problem, jobs=[old, Job("new", [new])])
    assert order_ends(problem, promise(problem, planned, ["new"])[1])["new"] == end


@pytest.mark.parametrize(
    ("route", "release"), [([Step({"M": 5})], 6), ([Step({"N": 1}), Step({"M": 5}, min_wait=9)], 0)]
)
def test_a_promise_takes_no_gap_that_a_setup_after_the_release_or_a_wait_would_overrun(route, release):
    old = Job("old", ["old"], release=12, due=22)
    problem = Problem([Machine("M", setups=[Setup("new", 3)]), Machine("N")], {"old": [Step({"M": 10})]}, [old])
    jobs = [old, Job("new", ["new"], release=release)]
    asked = replace(problem, routes={**problem.routes, "new": route}, jobs=jobs)
    assert order_ends(asked, promise(asked, solve(problem, "edd").schedule, ["new"])[1]) == {"old": 22, "new": 30}


def test_a_promise_uses_slack_that_no_single_gap_holds():
    problem = one_machine((10, {"due": 30}), (10, {"due": 60}), (10, {"due": 65}), (35, {}))
    planned = solve(replace(problem, jobs=problem.jobs[:3]), "edd").schedule
    assert [(each.job, each.end) for each in promise(problem, planned, ["d"])[1]] == [
        ("a", 10),
        ("d", 45),
        ("b", 55),
        ("c", 65),
    ]


@given(problems(limits=True), st.integers(1, 4), st.integers(0, 99))
def test_a_promise_is_a_valid_schedule_that_makes_no_order_late_or_later(problem, pallets, seed):
    (problem, planned), rng = with_a_schedule(problem), random.Random(seed)
    new = [Job(f"new/{n}", problem.jobs[0].routes, problem.jobs[-1].product, "new") for n in range(pallets)]
    problem = pinning(problem, [each for each in planned if rng.random() < 0.1])
    problem = replace(problem, jobs=[*problem.jobs, *new])
    promised = promise(problem, planned, [job.name for job in new])[1]
    assert check(problem, promised) == []
    assert not harms(problem, planned, promised)


@given(problems(steps_take_time=True))
def test_for_one_operation_no_place_in_any_queue_is_earlier_than_the_promise(problem):
    planned, step = solve(problem, "edd").schedule, problem.routes["R0"][0]
    new = Job("new", ["new"], problem.jobs[0].product)
    problem = replace(problem, routes={**problem.routes, "new": [step]}, jobs=[*problem.jobs, new])
    sequence = sequence_of(problem, planned)
    tries = [
        naive.timed_with_waits(problem, [*sequence[:place], (new, "new", 0, machine), *sequence[place:]])
        for machine in step.machines
        for place in range(len(sequence) + 1)
    ]
    earliest = min(order_ends(problem, each)["new"] for each in tries if not harms(problem, planned, each))
    assert order_ends(problem, promise(problem, planned, ["new"])[1])["new"] <= earliest


@given(problems(limits=True), st.integers(0, 80))
def test_with_nothing_changed_the_steady_part_holds_all_that_starts_in_time_where_it_was(problem, until):
    problem, schedule = with_a_schedule(problem)
    places = lambda operations: {(each.job, each.step, each.machine, each.start) for each in operations}  # noqa: E731
    early = places(each for each in schedule if each.start < until)
    assert {place for place in places(steady_part(problem, schedule, until)) if place[3] < until} == early


def test_work_that_can_no_longer_start_in_time_leaves_the_steady_part_and_holds_up_nothing():
    problem = Problem([Machine("M")], {"r": [Step({"M": 10})]}, [Job("a", ["r"]), Job("b", ["r"])])
    earlier = solve(problem, "edd").schedule
    delayed = replace(problem, jobs=[replace(problem.jobs[0], release=50), problem.jobs[1]])
    assert [(each.job, each.start) for each in steady_part(delayed, earlier, 30)] == [("b", 10)]


def test_a_step_that_a_maximum_wait_ties_to_the_steady_part_belongs_to_it():
    for max_wait, steps in ((None, [("a", 1)]), (5, [("a", 1), ("a", 2)])):
        assert [(each.job, each.step) for each in steady_part(*two_stages(max_wait), 5)] == steps


def test_a_job_that_would_miss_its_pin_leaves_the_steady_part():
    problem, earlier = two_stages()
    pinned = replace(problem.jobs[1], pins=[Pin(2, "Drill", 19)])
    changed = replace(problem, jobs=[problem.jobs[0], pinned, problem.jobs[2]])
    assert {each.job for each in steady_part(changed, earlier, 100)} == {"a", "c"}
