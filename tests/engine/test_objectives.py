from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given

from scheduler import InputError, Operation, Setup, evaluate, solve
from scheduler.construct.dispatch import dispatch
from scheduler.objectives import OBJECTIVES
from scheduler.scoring.instance import Instance
from scheduler.timing.names import named_schedule
from tests.engine.problems import BEST_OF_LINE_AND_PACK, line_and_pack, one_machine, problems

PROBLEM = one_machine(
    (10, {"due": 16, "weight": 3}),  # ends at 10: 6 early
    (10, {"due": 15, "weight": 2, "order": "pair", "release": 5}),  # ends at 20: 5 late
    (10, {"due": 15, "weight": 2, "order": "pair"}),  # ends at 30: 15 late
    (10, {}),  # ends at 44, after a setup
    setups=[Setup("d", 4)],
)
SCHEDULE = [
    Operation(name, name, 1, "M", *times)
    for name, times in zip("abcd", [(0, 0, 10), (10, 10, 20), (20, 20, 30), (30, 34, 44)], strict=True)
]
MAX_TOTAL_COUNT = {
    "lateness": (15, 14, 3),
    "weighted-lateness": (30, 22, 3),
    "tardiness": (15, 20, 3),
    "weighted-tardiness": (30, 40, 3),
    "earliness": (6, 6, 3),
    "weighted-earliness": (18, 18, 3),
    "flow-time": (44, 99, 4),
    "weighted-flow-time": (60, 164, 4),
}


def test_every_objective_has_its_worked_out_value():
    expected = {"late-jobs": 2, "late-orders": 1, "order-tardiness": 30, "makespan": 44, "setup-time": 4}
    for name, (most, total, count) in MAX_TOTAL_COUNT.items():
        expected |= {f"max-{name}": most, f"total-{name}": total, f"mean-{name}": total / count}
    assert evaluate(PROBLEM, SCHEDULE, ",".join(OBJECTIVES)) == expected


def test_the_default_depends_on_whether_anything_is_due():
    assert list(evaluate(PROBLEM, SCHEDULE)) == ["order-tardiness", "setup-time", "makespan"]
    assert list(evaluate(one_machine((10, {})), SCHEDULE[:1])) == ["makespan"]


def test_a_misspelt_objective_is_answered_with_the_nearest():
    with pytest.raises(InputError, match='Did you mean "total-tardiness"'):
        evaluate(PROBLEM, SCHEDULE, "makespan,total-tardyness")


@given(problems())
def test_kernels_score_every_objective_as_the_plain_code_does(problem):
    instance = Instance(problem, list(OBJECTIVES.values()))
    solution = instance.offer(dispatch(instance.shop, "edd", instance.job_order))
    schedule = named_schedule(problem, instance.shop, solution.sequencing, solution.timing)
    assert instance.best_values() == pytest.approx(evaluate(problem, schedule, ",".join(OBJECTIVES)))


def test_an_order_counts_by_its_latest_pallet_and_a_job_by_its_last_step_however_they_are_listed():
    swapped = replace(PROBLEM, jobs=PROBLEM.jobs[::-1])
    assert evaluate(swapped, SCHEDULE, "order-tardiness") == {"order-tardiness": 30}
    assert evaluate(line_and_pack(), BEST_OF_LINE_AND_PACK[::-1], "makespan") == {"makespan": 185}


def test_schedules_that_tie_with_decimal_weights_are_decided_by_the_next_objective():
    """Weights are in proportion to the durations, so both sequences cost the same but for rounding."""
    for first, second in ((0.1, 0.3), (0.7, 2.1), (1.1, 3.3)):
        for jobs in permutations([(1, {"weight": first}), (3, {"weight": second})]):
            schedule = solve(one_machine(*jobs), "hia", "total-weighted-flow-time,total-flow-time").schedule
            assert [each.end for each in schedule] == [1, 4]
