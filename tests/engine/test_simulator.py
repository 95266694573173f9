import pytest
from hypothesis import given

from scheduler import Job, Machine, Problem, Setup, Step, solve
from tests.engine.naive import Clockwork
from tests.engine.problems import BEST_OF_LINE_AND_PACK, line_and_pack, one_machine, problems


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
