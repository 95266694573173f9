"""`solve` with crews, tools, batch machines and unbroken steps. In the named cases, a time is hours from 08:00."""

import random
from dataclasses import replace
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import Machine, Need, Resource, Setup, Step, check, solve
from scheduler.methods import METHODS
from tests.engine.exhaustive import NEVER_FALLING, TooManyError, best_schedule
from tests.engine.problems import objective_lists, problems, shared_shop, spans_by_job, tiny_solved

each_kind_of_method = pytest.mark.parametrize("method", ["auto", "edd", "hia", "multi-pcp"])
DAYS = [(day * 24 + 8, day * 24 + 24) for day in range(7)]
OVEN = Machine("Oven", kind="batch", capacity=100)


def solved(problem, method="auto", objective="makespan", polls=60):
    """Stops after a number of polls, so that the result does not depend on the clock."""
    looks = count()
    return solve(problem, method, objective, workers=1, stop=lambda: next(looks) > polls)


def two_machines(need, resource, time=2, **machine):
    steps = {name: Step({name: time}, setting="lid", needs=[need]) for name in "ab"}
    return shared_shop([Machine(name, **machine) for name in "ab"], [resource], **steps)


@each_kind_of_method
@pytest.mark.parametrize(("amount", "end"), [(1, 4), (0.5, 2)])
def test_one_operator_runs_two_machines_in_turn_unless_each_needs_only_half(method, amount, end):
    result = solved(two_machines(Need(["Operator"], amount), Resource("Operator")), method)
    assert (result.status, result.objective) == ("optimal", {"makespan": end})


@each_kind_of_method
def test_one_setter_sets_two_machines_up_in_turn_and_leaves_them_to_run(method):
    problem = two_machines(Need(["Setter"], during="setup"), Resource("Setter"), 3, setups=[Setup("lid", 1)])
    assert sorted(each.end for each in solved(problem, method).schedule) == [4, 5]


@each_kind_of_method
def test_a_crew_that_is_never_there_while_the_machine_works_is_named(method):
    evenings = Resource("Evenings", capacity=[pair for start, _ in DAYS for pair in ((start, 1), (start + 8, 0))])
    result = solved(two_machines(Need(["Evenings"]), evenings, breaks=DAYS), method)
    assert (result.status, result.schedule, len(result.notes)) == ("infeasible", None, 2)
    assert "needs Evenings, but the machine never works while enough of them are there" in result.notes[0]


@each_kind_of_method
def test_two_presses_take_turns_with_one_mould(method):
    result = solved(two_machines(Need(["Mould"]), Resource("Mould", "tool")), method)
    assert (result.status, sorted(spans_by_job(result.schedule).values())) == ("optimal", [(0, 2), (2, 4)])


def oven_orders(*orders):
    jobs = {f"J{size}": (Step({"Oven": 4}, setting=setting), {"size": size}) for size, setting in orders}
    return shared_shop([OVEN], [], **jobs)


@each_kind_of_method
def test_an_oven_fills_its_loads_by_setting_and_refuses_what_is_too_large(method):
    result = solved(oven_orders((40, "hot"), (50, "hot"), (30, "hot"), (10, "warm")), method)
    assert (result.status, set(spans_by_job(result.schedule).values())) == ("optimal", {(0, 4), (4, 8), (8, 12)})
    result = solved(oven_orders((40, "hot"), (120, "hot")), method)
    assert (result.status, len(result.notes)) == ("infeasible", 1)
    assert result.notes[0].startswith("Job J120 can never be done")
    assert "too large for Oven" in result.notes[0]


@each_kind_of_method
def test_an_unbroken_step_waits_for_a_day_that_holds_it(method):
    def result(hours):
        days = Resource("Days", capacity=[(0, 1), (DAYS[-1][1], 0)])  # there is no work after the last listed day
        step = Step({"M": hours}, unbroken=True, needs=[Need(["Days"])])
        return solved(shared_shop([Machine("M", breaks=DAYS)], [days], a=(step, {"release": 5})), method)

    assert (result(4).status, spans_by_job(result(4).schedule)) == ("optimal", {"a": (24, 28)})
    assert result(9).status == "infeasible"
    assert "takes 9, but can go on with Days for at most 8" in result(9).notes[0]


def test_more_work_than_a_crew_will_ever_do_is_infeasible():
    result = solved(two_machines(Need(["Temps"]), Resource("Temps", capacity=[(0, 1), (3, 0)])))
    assert result.status == "infeasible"
    assert "more time of Temps than there is" in result.notes[0]


@pytest.mark.parametrize(
    "problem",
    [two_machines(Need(["Operator"]), Resource("Operator"), 4), oven_orders((60, "hot"), (70, "hot"))],
    ids=["crew", "oven"],
)
def test_deadlines_that_overload_a_crew_or_an_oven_are_proved_to_conflict(problem):
    result = solved(replace(problem, jobs=[replace(job, deadline=7) for job in problem.jobs]))
    assert (result.status, len(result.conflict.orders), result.conflict.is_proved) == ("infeasible", 2, True)


def test_equal_jobs_of_different_sizes_keep_their_names():
    sizes = {"a": 60, "b": 60, "c": 40, "d": 40}
    problem = oven_orders((1, "hot"))
    problem = problem.with_jobs(replace(problem.jobs[0], name=name, size=size) for name, size in sizes.items())
    assert solved(problem).objective == {"makespan": 8}


@given(problems(resources=True), st.sampled_from(sorted(METHODS)), objective_lists)
def test_without_hard_limits_every_method_finds_a_valid_schedule(problem, method, objective):
    result = solved(problem, method, objective, polls=10)
    assert check(problem, result.schedule, result.objective) == []
    assert all(result.bound[name] <= value + 1e-9 for name, value in list(result.objective.items())[:1])


@given(problems(resources=True, limits=True), st.sampled_from(["auto", "edd", "hia", "multi-pcp", "pcp"]))
def test_with_hard_limits_a_method_gives_a_valid_schedule_or_says_why_not(problem, method):
    result = solved(problem, method, polls=10)
    assert result.notes if result.schedule is None else check(problem, result.schedule, result.objective) == []


def test_no_bound_is_above_the_optimum_and_no_proof_is_false():
    statuses = set()
    for seed, (problem, best) in tiny_solved().items():
        rng = random.Random(seed)
        objective = rng.choice(["makespan", rng.choice(NEVER_FALLING)])
        result = solved(problem, rng.choice(["auto", "auto", "multi-pcp"]), objective, polls=12)
        statuses.add(result.status)
        assert result.status != "infeasible" if best else result.schedule is None, seed
        claimed = result.objective if result.status == "optimal" else result.bound
        try:
            assert not claimed or best_schedule(problem, objective, below=claimed[objective]) is None, seed
        except TooManyError:
            continue
    assert statuses >= {"optimal", "feasible", "infeasible"}
