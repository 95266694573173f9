"""Deadlines and maximum waits."""

from dataclasses import replace
from itertools import count, islice

import pytest
from hypothesis import assume, given, settings

from scheduler import InputError, Job, Machine, Problem, Setup, Step, check, evaluate, read_problem, slacks, solve
from scheduler.methods import METHODS
from tests.engine.naive import every_sequence, timed_with_waits
from tests.engine.problems import (
    BEST_OF_LINE_AND_PACK,
    job_shop,
    line_and_pack,
    objective_lists,
    one_machine,
    problems,
    sequence_of,
    with_a_schedule,
)

STEERING = [name for name, method in METHODS.items() if method.steers_by_limits]


def valid_schedules(problem):
    sequences = list(islice(every_sequence(problem), 400))
    assume(len(sequences) < 400)
    schedules = (timed_with_waits(problem, sequence) for sequence in sequences)
    return [schedule for schedule in schedules if schedule and not check(problem, schedule)]


def with_deadlines(problem, deadlines):
    return replace(problem, jobs=[replace(job, deadline=deadlines.get(job.name)) for job in problem.jobs])


@settings(max_examples=max(100, settings().max_examples))
@given(problems(most_jobs=3, limits=True))
def test_backtracking_agrees_with_brute_force(problem):
    is_possible = bool(valid_schedules(problem))
    assert solve(problem, "pcp").status in (("feasible", "optimal") if is_possible else ("infeasible",))


@settings(max_examples=max(80, settings().max_examples))
@given(problems(most_jobs=3))
def test_deadlines_that_leave_no_slack_are_met_and_one_less_agrees_with_brute_force(problem):
    """The deadlines are the ends of an actual schedule."""
    schedules = valid_schedules(problem)
    ends = {operation.job: operation.end for operation in schedules[len(schedules) // 3]}
    assert solve(with_deadlines(problem, ends), "pcp").schedule is not None
    tighter = with_deadlines(problem, ends | {"J0": ends["J0"] - 1})
    is_possible = any(not check(tighter, schedule) for schedule in schedules)
    assert solve(tighter, "pcp").status in (("feasible", "optimal") if is_possible else ("infeasible",))


@settings(max_examples=max(30, settings().max_examples // 2))
@given(problems(most_jobs=3, limits=True), objective_lists)
def test_no_reported_bound_exceeds_the_optimum(problem, objective):
    problem, known = with_a_schedule(problem)
    values = [evaluate(problem, schedule, objective) for schedule in valid_schedules(problem)]
    result = solve(problem, "multi-pcp", objective, time_limit=0.05, start=known)
    for name in objective.split(","):
        assert result.bound[name] <= min(each[name] for each in values) + 1e-9


def test_a_third_job_that_shortens_a_setup_is_found():
    long_setups = [Setup("a", 15, "b"), Setup("b", 15, "a")]
    setups = [*long_setups, *(Setup(one, 3, other) for one, other in ("ac", "ca", "bc", "cb"))]
    problem = one_machine((1, {"deadline": 10}), (1, {"deadline": 10}), (1, {}), setups=setups)
    assert solve(problem, "pcp").schedule[1].job == "c"
    assert solve(with_deadlines(problem, {"a": 8, "b": 8}), "pcp").status == "infeasible"


def test_a_job_without_a_deadline_that_no_rule_picks_may_shorten_the_setup_between_two_with_one():
    setups = [Setup("b", 15, "a"), Setup("b", 15, "c"), Setup("d", 1, "a")]
    problem = one_machine((1, {"deadline": 1}), (1, {"deadline": 5}), (1, {}), (2, {}), setups=setups)
    assert "".join(each.job for each in solve(problem, "pcp").schedule) == "adbc"


@pytest.mark.parametrize(("pallets", "status"), [(2, "feasible"), (3, "infeasible")])
def test_backtracking_tries_the_other_machines_before_it_calls_deadlines_impossible(pallets, status):
    jobs = [Job(str(number), ["r"], deadline=19) for number in range(pallets)]
    assert solve(Problem([Machine("M"), Machine("N")], {"r": [Step({"M": 10, "N": 19})]}, jobs), "pcp").status == status


def test_posting_knows_that_the_setup_of_a_first_step_waits_for_its_release():
    jobs = [(5, {"deadline": 100}), (5, {"release": 20, "deadline": 25})]
    problem = one_machine(*jobs, initial_product="b", setups=[Setup("b", 3)])
    assert [each.job for each in solve(problem, "pcp", options={"search": "simple"}).schedule] == ["b", "a"]


def test_a_search_that_is_stopped_half_way_proves_nothing():
    setups = [Setup("a", 15, "b"), Setup("b", 15, "a")]
    problem = one_machine((1, {"deadline": 3}), (1, {"deadline": 3}), (1, {}), setups=setups)
    for looks in range(60):
        clock = count()
        assert solve(problem, "pcp", stop=lambda: next(clock) >= looks).status != "infeasible"  # noqa: B023


@pytest.mark.parametrize("method", STEERING)
@settings(max_examples=40)
@given(problems(limits=True))
def test_maximum_waits_alone_never_cost_the_schedule(method, problem):
    problem = with_deadlines(problem, {})
    assert check(problem, solve(problem, method, time_limit=0.02).schedule) == []


@pytest.mark.parametrize("method", STEERING)
def test_a_step_is_put_off_so_that_the_next_follows_after_the_break(method):
    problem = Problem(
        [Machine("Oven"), Machine("Press", breaks=[(5, 100)], setups=[Setup("part", 8)])],
        {"hot": [Step({"Oven": 30}), Step({"Press": 10}, max_wait=2)]},
        [Job("part", ["hot"])],
    )
    assert [(each.start, each.end) for each in solve(problem, method, time_limit=0.1).schedule] == [
        (71, 101),
        (103, 113),
    ]


@pytest.mark.parametrize("method", STEERING)
def test_a_maximum_wait_is_not_overrun_by_one_to_improve_the_objective(method):
    routes = {"twice": [Step({"M": 1}), Step({"M": 1}, max_wait=0)], "once": [Step({"M": 1})]}
    problem = Problem([Machine("M")], routes, [Job("a", ["twice"], due=90), Job("b", ["once"], release=1, due=50)])
    assert check(problem, solve(problem, method, "total-earliness", time_limit=0.05).schedule) == []


@pytest.mark.parametrize("method", STEERING)
def test_the_orders_in_conflict_are_named_and_bystanders_are_not(method):
    jobs = [
        (10, {"deadline": 90}),
        (10, {"deadline": 25, "release": 10}),
        (10, {"deadline": 24, "release": 10}),
        (10, {}),
    ]
    result = solve(one_machine(*jobs), method)
    assert (result.status, result.schedule, result.conflict.orders) == ("infeasible", None, ["b", "c"])
    assert result.notes == ["The deadlines of orders b and c cannot all be met. This is proved."]


@pytest.mark.parametrize(
    ("bystanders", "breaks"),
    [
        ([(10, {"deadline": 10})], []),
        ([(10, {"deadline": 20}), (10, {"deadline": 20})], []),
        ([(10, {"deadline": 25}), (9, {"deadline": 25})], [(20, 50)]),
    ],
)
def test_an_order_that_has_just_enough_time_is_no_part_of_a_conflict(bystanders, breaks):
    clashing = [(10, {"release": 100, "deadline": 115})] * 2
    conflict = solve(one_machine(*clashing, *bystanders, breaks=breaks), "pcp").conflict
    assert (conflict.orders, conflict.is_proved) == (["a", "b"], True)


def test_a_conflict_that_only_setups_cause_is_narrowed_down_to_its_orders():
    jobs = [(5, {"deadline": 90}), (5, {"deadline": 12}), (5, {"deadline": 12}), (5, {"deadline": 80})]
    conflict = solve(one_machine(*jobs, setups=[Setup("b", 2), Setup("c", 2)]), "pcp").conflict
    assert (conflict.orders, conflict.is_proved) == (["b", "c"], True)


def test_a_conflict_of_many_orders_names_twelve_and_counts_the_rest():
    jobs = [Job(name, ["r"], deadline=139) for name in "abcdefghijklmn"]
    [note] = solve(Problem([Machine("M")], {"r": [Step({"M": 10})]}, jobs), "pcp", time_limit=0).notes
    assert "orders a, b, c, d, e, f, g, h, i, j, k, l and 2 more cannot all be met" in note


def test_a_setup_that_is_longer_than_all_the_work_is_no_conflict():
    problem = one_machine((1, {"deadline": 500}), (1, {"deadline": 500}), setups=[Setup("a", 100), Setup("b", 100)])
    assert solve(problem, "pcp", options={"search": "simple"}).objective == {"makespan": 202}


def test_a_conflict_that_only_search_can_show_is_proved_and_relaxing_it_gives_a_schedule():
    shop = job_shop(5, 4, seed=2)
    best = solve(shop, "multi-pcp")
    assert best.status == "optimal"
    deadlines = {job.name: best.objective["makespan"] - 1 for job in shop.jobs}
    conflict = solve(with_deadlines(shop, deadlines), "pcp").conflict
    assert conflict.is_proved
    assert (
        solve(with_deadlines(shop, {name: deadlines[name] for name in conflict.orders}), "pcp").status == "infeasible"
    )
    assert solve(with_deadlines(shop, deadlines | dict.fromkeys(conflict.to_relax)), "pcp").schedule


def test_simple_pcp_and_relaxation_prove_nothing():
    problem = one_machine((10, {"deadline": 15}), (10, {"deadline": 15}))
    simple, relaxed = (solve(problem, "pcp", options={"search": search}) for search in ("simple", "relax"))
    assert (simple.status, relaxed.status, relaxed.conflict.is_proved) == ("unknown", "unknown", False)
    assert "dead end" in simple.notes[0]
    assert "not proved" in relaxed.notes[0]


@pytest.mark.parametrize("closed", [{"breaks": [(50, 150)]}, {"available_from": 100}])
def test_an_overloaded_group_is_proved_however_many_ways_there_are_to_assign_it(closed):
    machines = [Machine(name, **closed) for name in "ABC"]
    jobs = [Job(f"J{number}", ["r"], order=f"O{number // 20}", deadline=299) for number in range(60)]
    result = solve(Problem(machines, {"r": [Step(dict.fromkeys("ABC", 10))]}, jobs), time_limit=1)
    assert (result.status, result.conflict.orders) == ("infeasible", ["O0", "O1", "O2"])


@pytest.mark.parametrize("method", STEERING)
def test_a_public_instance_with_tight_deadlines_is_solved(reference_data, method):
    problem = read_problem(reference_data / "benchmarks/windows/e0ddr1-3.json")
    assert check(problem, solve(problem, method, "total-flow-time", time_limit=2).schedule) == []


def test_slack_is_the_time_until_an_order_is_late_or_later():
    # O1 may end 5 later, but then O2's setup and work follow it, and O2 is late already.
    assert slacks(line_and_pack(), BEST_OF_LINE_AND_PACK) == [0, 5, 0, 0]
    problem = one_machine((10, {"due": 100}), (10, {"due": 200, "deadline": 70}), (10, {}), breaks=[(30, 55)])
    by_job = sorted(solve(problem, "lpt").schedule, key=lambda operation: operation.job)
    assert slacks(problem, by_job) == [80, 60, None]
    with pytest.raises(InputError, match="not valid"):
        slacks(problem, by_job[1:])


def test_a_step_that_ends_as_a_break_begins_hands_its_pallet_on_at_once():
    route = [Step({"Saw": 10}), Step({"Drill": 5})]
    problem = Problem([Machine("Saw", breaks=[(10, 20)]), Machine("Drill")], {"r": route}, [Job("a", ["r"], due=18)])
    assert slacks(problem, solve(problem, "edd").schedule) == [0, 3]


@given(problems(most_jobs=4, limits=True))
def test_an_operation_can_slip_by_its_slack_and_no_further(problem):
    problem, schedule = with_a_schedule(problem)
    jobs, sequence = {job.name: job for job in problem.jobs}, sequence_of(problem, schedule)

    def harms(index, slip):
        moved = timed_with_waits(problem, sequence, {index: schedule[index].start + slip})
        order_ends = {
            job.order: max(each.end for each in schedule if jobs[each.job].order == job.order) for job in problem.jobs
        }
        limits = {name: max(job.due, order_ends[job.order]) for name, job in jobs.items() if job.due is not None}
        return (
            not moved or bool(check(problem, moved)) or any(each.end > limits.get(each.job, each.end) for each in moved)
        )

    for index, slack in zip(range(len(schedule)), slacks(problem, schedule), strict=True):
        if slack is None:
            assert not harms(index, 500)
        else:
            assert (harms(index, slack), harms(index, slack + 1)) == (False, True)
