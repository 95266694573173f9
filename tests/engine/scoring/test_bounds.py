"""Lower bounds are as high as the manual says, and no proof goes beyond what the search has tried."""

from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import Job, Machine, Problem, Setup, Step, evaluate, solve
from tests.engine.naive import timed_with_waits
from tests.engine.problems import job_shop, one_machine


def shop(routes, *jobs, **machines):
    names = sorted({name for steps in routes.values() for step in steps for name in step.machines})
    return Problem(
        [Machine(name, **machines.get(name, {})) for name in names],
        routes,
        [Job(str(number), *job) for number, job in enumerate(jobs)],
    )


def bound(problem, objective="makespan"):
    return solve(problem, "edd", objective).bound[objective]


def test_a_job_cannot_end_sooner_than_with_the_shop_to_itself():
    route = [Step({"A": 10}), Step({"B": 5, "C": 9}, min_wait=4)]
    problem = shop({"r": route}, [["r"]], A={"available_from": 3}, B={"breaks": [(20, 22)]})
    assert bound(problem, "total-flow-time") == 3 + 10 + 4 + 5 + 2


def test_a_machine_does_its_jobs_one_after_another_and_the_longest_tail_first():
    routes = {"near": [Step({"M": 10})], "far": [Step({"M": 10}), Step({"A": 30, "B": 30})]}
    assert bound(shop(routes, [["near"]], [["far"]], [["far"]])) == 10 + 10 + 30


def test_a_group_shares_its_work_in_whole_units_from_the_first_release():
    routes = {"r": [Step({"A": 7, "B": 7})]}
    assert bound(shop(routes, *[[["r"]]] * 4, [["r"], "p", "late", 6])) == 18


def test_work_that_another_route_escapes_counts_for_no_machine():
    routes = {"a": [Step({"A": 10})], "b": [Step({"B": 10})]}
    assert bound(shop(routes, *[[["a", "b"]]] * 4)) == 20


def test_multi_pcp_keeps_its_machines_and_so_proves_nothing_where_there_are_others():
    problem = shop({"r": [Step({"M": 10, "N": 19})]}, [["r"]], [["r"]])
    result = solve(problem, "multi-pcp", workers=1)
    assert (result.status, result.objective, result.bound) == ("feasible", {"makespan": 20}, {"makespan": 10})


def test_a_proof_for_the_second_objective_raises_no_bound_of_the_first():
    problem = one_machine((10, {"due": 20}), (5, {"due": 15}))
    result = solve(problem, "multi-pcp", "total-earliness,makespan", workers=1)
    assert (result.status, result.bound) == ("feasible", {"total-earliness": 0, "makespan": 15})


@given(st.randoms(use_true_random=True))
def test_no_proof_assumes_that_a_direct_setup_is_the_shortest(rng):
    setups = [Setup(to, rng.choice([0, 1, 30]), previous) for previous, to in permutations("abcd", 2)]
    problem = one_machine(*[(1, {})] * 4, setups=setups)
    sequences = ([(job, job.name, 0, "M") for job in jobs] for jobs in permutations(problem.jobs))
    optimum = min(evaluate(problem, timed_with_waits(problem, each))["makespan"] for each in sequences)
    looks = iter(range(200))
    result = solve(problem, "multi-pcp", workers=1, stop=lambda: next(looks, None) is None)
    assert result.bound["makespan"] <= optimum


@pytest.mark.parametrize("seed", range(50))
def test_a_makespan_that_is_proved_optimal_can_be_met_as_a_deadline_and_one_less_cannot(seed):
    problem = job_shop(6, 6, seed, longest=9)
    best = solve(problem, "multi-pcp", workers=1)
    assert best.status == "optimal"

    def can_end_by(deadline):
        jobs = [replace(job, deadline=deadline) for job in problem.jobs]
        return solve(replace(problem, jobs=jobs), "pcp").status != "infeasible"

    assert [can_end_by(best.objective["makespan"] - less) for less in (0, 1)] == [True, False]
