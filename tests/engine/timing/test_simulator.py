from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import Job, Machine, Operation, Problem, Setup, Step, check, solve
from scheduler.objectives import parse_objectives
from scheduler.scoring.instance import Instance
from scheduler.timing.names import index_schedule
from scheduler.workbench.retime import Retimer
from tests.engine.naive import Clockwork, timed_with_waits
from tests.engine.problems import (
    BEST_OF_LINE_AND_PACK,
    line_and_pack,
    one_machine,
    problems,
    random_sequence,
    sequence_of,
    untimed,
    with_a_schedule,
)


def times(problem):
    return [(each.setup_start, each.start, each.end) for each in solve(problem, "edd").schedule]


def test_the_documented_example_gets_its_documented_schedule():
    result = solve(line_and_pack())
    assert result.schedule == BEST_OF_LINE_AND_PACK
    assert result.objective == {"order-tardiness": 10, "setup-time": 50, "makespan": 185}


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([Setup("b", 1), Setup("G", 2, "F"), Setup("b", 3, "a")], 3),
        ([Setup("b", 1), Setup("G", 2, "F"), Setup("b", 0, "a")], 0),
        ([Setup("b", 1), Setup("G", 2, "F"), Setup("a", 3, "b")], 2),
        ([Setup("b", 1), Setup("F", 2, "G")], 1),
        ([Setup("a", 1)], 0),
    ],
)
def test_a_setup_is_the_product_pair_then_the_family_pair_then_the_product(entries, expected):
    machine = Machine("M", initial_product="a", setups=entries)
    problem = Problem([machine], {"r": [Step({"M": 5})]}, [Job("b", ["r"])], {"a": "F", "b": "G"})
    assert times(problem) == [(0, expected, expected + 5)]


def test_the_same_product_needs_no_setup():
    problem = one_machine((5, {"product": "x"}), (5, {"product": "x"}), setups=[Setup("x", 3), Setup("x", 9, "x")])
    assert times(problem) == [(0, 3, 8), (8, 8, 13)]


def test_a_first_step_is_not_set_up_before_its_release():
    assert times(one_machine((5, {"release": 20}), setups=[Setup("a", 3)])) == [(20, 23, 28)]


def test_an_engaged_machine_begins_when_it_is_available():
    assert times(one_machine((5, {}), available_from=40, setups=[Setup("a", 3)])) == [(40, 43, 48)]


def test_work_that_meets_a_break_ends_before_it_and_the_next_starts_after_it():
    assert times(one_machine((10, {}), (10, {}), breaks=[(10, 15), (15, 20)])) == [(0, 0, 10), (20, 20, 30)]


def test_a_setup_pauses_over_a_break():
    assert times(one_machine((4, {}), breaks=[(2, 10)], setups=[Setup("a", 5)])) == [(0, 13, 17)]


@given(problems())
def test_times_are_those_of_a_simulation_that_ticks_through_every_moment(problem):
    schedule = solve(problem, "spt").schedule
    clockwork, jobs = Clockwork(problem), {job.name: job for job in problem.jobs}
    for operation in schedule:
        clockwork.add(jobs[operation.job], operation.route, operation.step - 1, operation.machine)
    assert clockwork.operations == schedule


@given(problems(limits=True))
def test_with_maximum_waits_a_step_is_put_off_no_further_than_it_must_be(problem):
    problem, schedule = with_a_schedule(problem)
    assert schedule == timed_with_waits(problem, sequence_of(problem, schedule))


@settings(max_examples=max(150, settings().max_examples))
@given(problems(most_jobs=4, limits=True), st.randoms(use_true_random=True))
def test_any_sequence_is_timed_as_by_ticking_or_else_breaks_a_maximum_wait(problem, rng):
    sequence = random_sequence(rng, problem, problem.jobs)
    held = {position: rng.randint(0, 40) for position in range(len(sequence)) if rng.random() < 0.2}
    listed = untimed(sequence)
    timed = Retimer(problem).retime(listed, {(listed[at].job, listed[at].step): time for at, time in held.items()})
    if expected := timed_with_waits(problem, sequence, held):
        assert set(timed) == set(expected)
    else:
        assert {violation.kind for violation in check(problem, timed)} - {"deadline"} == {"max-wait"}


def in_finer_units(problem, factor):
    def machine(old):
        breaks = [(start * factor, end * factor) for start, end in old.breaks]
        setups = [replace(setup, time=setup.time * factor) for setup in old.setups]
        return replace(old, available_from=old.available_from * factor, breaks=breaks, setups=setups)

    def step(old):
        machines = {name: time * factor for name, time in old.machines.items()}
        return replace(old, machines=machines, min_wait=old.min_wait * factor)

    routes = {name: list(map(step, steps)) for name, steps in problem.routes.items()}
    jobs = [replace(job, release=job.release * factor, due=job.due and job.due * factor) for job in problem.jobs]
    return Problem(list(map(machine, problem.machines)), routes, jobs, problem.families)


@given(problems(), st.sampled_from([60, 86_400, 10**9 + 7]))
def test_the_unit_of_time_makes_no_difference(problem, factor):
    expected = [tuple(time * factor for time in row) for row in times(problem)]
    assert times(in_finer_units(problem, factor)) == expected


def test_work_of_no_length_waits_for_the_end_of_a_break():
    assert times(one_machine((10, {}), (0, {}), breaks=[(10, 15)])) == [(0, 0, 10), (15, 15, 15)]


def test_waits_mean_nothing_on_a_first_step():
    problem = Problem([Machine("M", available_from=2)], {"r": [Step({"M": 5}, 7, 7)]}, [Job(n, ["r"]) for n in "abc"])
    assert times(problem) == [(2, 2, 7), (7, 7, 12), (12, 12, 17)]


def test_thousands_of_pallets_are_each_put_off_for_their_maximum_wait():
    route = [Step({"Oven": 1}), Step({"Press": 3}, max_wait=0)]
    jobs = [Job(str(number), ["r"], "part") for number in range(2500)]
    schedule = solve(Problem([Machine("Oven"), Machine("Press")], {"r": route}, jobs), "edd").schedule
    assert [each.start for each in schedule if each.step == 1] == list(range(0, 7500, 3))


def test_known_times_are_used_where_the_maximum_waits_hold_only_over_a_distant_break():
    """b fits between a's two steps on the press only while a's oven step pauses, which is too far off to be found."""
    routes = {"a": [Step({"Press": 1}), Step({"Oven": 2}, 0, 0), Step({"Press": 1}, 0, 0)], "b": [Step({"Press": 5})]}
    machines = [Machine("Press"), Machine("Oven", breaks=[(90_002, 90_005)])]
    problem = Problem(machines, routes, [Job(name, [name]) for name in routes])
    known = [
        Operation("a", "a", 1, "Press", 90_000, 90_000, 90_001),
        Operation("b", "b", 1, "Press", 90_001, 90_001, 90_006),
        Operation("a", "a", 2, "Oven", 90_001, 90_001, 90_006),
        Operation("a", "a", 3, "Press", 90_006, 90_006, 90_007),
    ]
    assert Retimer(problem).retime(known, {}) == known
    instance = Instance(problem, parse_objectives("makespan"))
    assert instance.judge(*index_schedule(problem, instance.shop, known)).rank[:2] == (0, 90_007)
