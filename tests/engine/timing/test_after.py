"""Jobs that wait for other jobs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import InputError, Job, Machine, Pin, Problem, Setup, Step, check, format_problem, slacks, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import METHODS
from scheduler.timing.after import parts_first
from scheduler.timing.pins import broken_pins
from scheduler.timing.shop import index_shop
from tests.engine.problems import assembly, one_machine, problems, spans_by_job


@pytest.mark.parametrize("method", METHODS)
def test_a_parent_starts_when_its_slower_part_has_ended(method):
    result = solve(assembly(), method, time_limit=0.05)
    assert spans_by_job(result.schedule) == {"quick": (0, 20), "slow": (0, 30), "parent": (30, 40)}
    assert result.status == "optimal"


@pytest.mark.parametrize(("release", "times"), [(0, (22, 30)), (25, (25, 33))])
def test_a_parents_setup_may_come_before_its_parts_end_but_not_before_its_release(release, times):
    problem = assembly(parent={"release": release})
    problem = replace(problem, machines=[*problem.machines[:2], Machine("Bench", setups=[Setup("parent", 8)])])
    last = solve(problem, "edd").schedule[-1]
    assert (last.setup_start, last.start) == times


def test_the_checker_names_the_part_that_ends_last():
    schedule = solve(assembly(parent={"after": []}), "edd").schedule
    [violation] = check(assembly(), schedule)
    assert str(violation) == "after: Job parent, step 1 on Bench starts at 0, but waits for job slow, which ends at 30."


def part_and_rival(**parent):
    """The part has no due time, and shares its machine with a job that has one."""
    routes = {"saw": [Step({"Saw": 10})], "bench": [Step({"Bench": 10})]}
    jobs = [Job("rival", ["saw"], due=19), Job("part", ["saw"]), Job("middle", ["bench"], after=["part"])]
    return Problem(
        [Machine("Saw"), Machine("Bench")], routes, [*jobs, Job("top", ["bench"], after=["middle"], **parent)]
    )


@pytest.mark.parametrize("method", ["auto", "hia", "edd", "lft", "atc", "covert", "pcp", "multi-pcp", "isp"])
@pytest.mark.parametrize("limit", [{"due": 30}, {"deadline": 30}, {"pins": [Pin(1, "Bench", 20)]}])
def test_a_parents_limit_makes_its_parts_urgent(method, limit):
    result = solve(part_and_rival(**limit), method, "total-tardiness", time_limit=0.1)
    assert spans_by_job(result.schedule)["part"] == (0, 10)
    assert result.objective == {"total-tardiness": 1}


@pytest.mark.parametrize("method", ["auto", "hia", "atc", "covert"])
def test_a_part_has_its_parents_weight(method):
    problem = part_and_rival(due=30, weight=5)
    problem = problem.with_jobs([replace(problem.jobs[0], due=0, weight=2), *problem.jobs[1:]])
    assert solve(problem, method, "order-tardiness", time_limit=0.1).objective == {"order-tardiness": 40}


def test_a_parent_with_time_to_spare_hurries_no_part():
    assert spans_by_job(solve(part_and_rival(due=40), "edd").schedule)["rival"] == (0, 10)


def test_slack_passes_from_a_parent_to_its_parts():
    problem = assembly(parent={"due": 45})
    schedule = solve(problem, "edd").schedule
    found = dict(zip((each.job for each in schedule), slacks(problem, schedule), strict=True))
    assert found == {"quick": 15, "slow": 5, "parent": 5}


def test_a_pinned_parent_whose_part_cannot_end_in_time_is_a_broken_pin():
    assert list(broken_pins(assembly(parent={"pins": [Pin(1, "Bench", 30)]}))) == []
    result = solve(assembly(parent={"pins": [Pin(1, "Bench", 29)]}))
    assert (result.status, result.conflict.orders) == ("infeasible", ["parent"])
    assert "before 30, as it waits for slow, which cannot end before 30." in result.notes[0]


@pytest.mark.parametrize("limit", [{"pins": [Pin(1, "Bench", 50)]}, {"deadline": 60}])
def test_a_parts_pin_that_holds_its_parent_up_belongs_to_the_conflict(limit):
    conflict = solve(assembly(quick={"pins": [Pin(1, "Saw", 31)]}, parent=limit), time_limit=1).conflict
    assert (sorted(conflict.orders), conflict.is_proved) == (["parent", "quick"], True)


def test_deadlines_that_clash_only_through_parts_are_a_proved_conflict():
    routes = {"saw": [Step({"Saw": 10})], "out": [Step({"Out": 5})]}
    jobs = [Job(f"{name} part", ["saw"]) for name in "abc"]
    jobs += [Job(name, ["out"], deadline=24, after=[f"{name} part"]) for name in "ab"]
    conflict = solve(Problem([Machine("Saw"), Machine("Out", kind="unlimited")], routes, jobs), "pcp").conflict
    assert (conflict.orders, conflict.is_proved) == (["a", "b"], True)


def test_equal_parts_of_different_parents_keep_their_names():
    alike = {"product": "p", "order": "o"}
    jobs = [Job("a", ["r"], **alike), Job("b", ["r"], **alike), Job("top", ["r"], due=20, after=["b"])]
    schedule = solve(Problem([Machine("M")], {"r": [Step({"M": 10})]}, jobs), "edd").schedule
    assert [each.job for each in schedule] == ["b", "top", "a"]


@given(problems(most_jobs=12), st.randoms(use_true_random=True), st.booleans())
def test_any_list_of_jobs_is_mended_to_have_parts_first_and_then_stays_as_it_is(problem, rng, pulls_parts):
    shop, listed = index_shop(problem), np.array(rng.choices(range(len(problem.jobs)), k=20))
    mended = listed[parts_first(shop, listed, pulls_parts)]
    jobs = [problem.jobs[index] for index in mended]
    assert sorted(mended) == sorted(listed)
    assert not any(later.name in job.after for place, job in enumerate(jobs) for later in jobs[place:])
    assert (mended[parts_first(shop, mended, not pulls_parts)] == mended).all()


@pytest.mark.parametrize("method", ["auto", "edd", "hia", "multi-pcp"])
def test_a_chain_of_thousands_of_jobs_is_planned(method):
    jobs = [Job(str(number), ["r"], "p", after=[str(number + 1)] * (number < 2999)) for number in range(3000)]
    problem = Problem([Machine("M"), Machine("N")], {"r": [Step({"M": 2, "N": 2})]}, jobs)
    assert solve(problem, method, time_limit=0.2).objective == {"makespan": 6000}


def test_jobs_that_wait_for_the_same_others_share_their_links():
    parts = [f"part/{number}" for number in range(400)]
    jobs = [Job(name, ["r"], "p") for name in parts] + [Job(f"top/{n}", ["r"], "t", after=parts) for n in range(400)]
    problem = Problem([Machine("M"), Machine("N")], {"r": [Step({"M": 2, "N": 2})]}, jobs)
    assert len(index_shop(problem).joins.members) < 2 * len(jobs)
    assert solve(problem, time_limit=0.5).objective == {"makespan": 800}


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"a": ["a"]}, "Job a: after names the job itself"),
        ({"a": ["b"], "b": ["c"], "c": ["d", "b"]}, "in a circle: (b after c after b|c after b after c)\\.$"),
        ({"a": ["b"], "b": ["c"], "c": ["a"]}, "in a circle: .*(a after b after c|c after a after b)"),
        ({"a": ["e"]}, 'Job a: after: there is no job "e"'),
        ({"a": "b"}, "Job a: after must be a list"),
        ({"a": [["b"]]}, "Job a: a name in after must be text"),
    ],
)
def test_links_that_make_no_sense_are_refused(links, message):
    with pytest.raises(InputError, match=message):
        one_machine(*((1, {"after": links.get(name, [])}) for name in "abcd"))


def test_a_long_circle_is_named_by_its_beginning():
    jobs = [Job(str(number), ["r"], after=[str((number + 1) % 5000)]) for number in range(5000)]
    with pytest.raises(InputError, match="after 4,980 more after"):
        Problem([Machine("M")], {"r": [Step({"M": 1})]}, jobs)


def test_links_are_written_only_where_there_are_some():
    assert format_problem(assembly()).count('"after"') == 1
    assert parse_problem(format_problem(assembly())) == assembly()


def test_jobs_that_are_left_out_take_the_links_to_them_along():
    problem = assembly()
    assert [job.after for job in problem.with_jobs(job for job in problem.jobs if job.name != "slow").jobs] == [
        ("quick",),
        (),
    ]
