from dataclasses import replace

import pytest

from scheduler import Machine, Operation, Pin, Step, check
from tests.engine.problems import BEST_OF_LINE_AND_PACK as BEST
from tests.engine.problems import line_and_pack, one_machine

PROBLEM = line_and_pack()


def changed(index, **fields):
    return [replace(operation, **fields) if position == index else operation for position, operation in enumerate(BEST)]


def with_job(index, **fields):
    return replace(PROBLEM, jobs=[replace(job, **fields) if n == index else job for n, job in enumerate(PROBLEM.jobs)])


def with_pack(**fields):
    return replace(PROBLEM, machines=[PROBLEM.machines[0], Machine("Pack", **fields)])


TWO_ROUTES = replace(
    PROBLEM,
    routes={"main": PROBLEM.routes["main"], "other": PROBLEM.routes["main"]},
    jobs=[replace(job, routes=["main", "other"]) for job in PROBLEM.jobs],
)
SHORT_WAIT = replace(PROBLEM, routes={"main": [Step({"Line": 60}), Step({"Pack": 10}, 5, 6)]})
EITHER_MACHINE = replace(
    PROBLEM,
    routes={"main": [Step({"Line": 60, "Pack": 60}), PROBLEM.routes["main"][1]]},
    jobs=[replace(PROBLEM.jobs[0], pins=[Pin(1, "Pack", 0)]), PROBLEM.jobs[1]],
)


def test_a_valid_schedule_passes_in_any_order():
    assert check(PROBLEM, BEST) == check(PROBLEM, BEST[::-1], {"makespan": 185, "mean-flow-time": 130.0}) == []


def test_a_limit_that_is_just_kept_is_no_violation():
    assert check(with_job(1, release=60, deadline=185), BEST) == []
    assert check(SHORT_WAIT, changed(1, start=66, end=76)) == []
    assert check(with_pack(available_from=50, breaks=[(40, 50), (185, 190)]), BEST) == []


def test_a_setup_may_be_done_early():
    assert check(PROBLEM, changed(3, setup_start=75)) == []


@pytest.mark.parametrize(
    ("kind", "problem", "schedule"),
    [
        ("unknown-job", PROBLEM, [*BEST, replace(BEST[0], job="ghost")]),
        ("wrong-route", PROBLEM, [*BEST, replace(BEST[0], route="other")]),
        ("unknown-step", PROBLEM, [*BEST, replace(BEST[0], step=0)]),
        ("unknown-step", PROBLEM, [*BEST, replace(BEST[0], step=3)]),
        ("wrong-machine", PROBLEM, [*BEST, replace(BEST[0], machine="Pack")]),
        ("missing-job", PROBLEM, BEST[:2]),
        ("missing-step", PROBLEM, BEST[:3]),
        ("repeated-step", PROBLEM, [*BEST, replace(BEST[3], setup_start=185, start=185, end=195)]),
        ("mixed-routes", TWO_ROUTES, changed(1, route="other")),
        ("release", with_job(1, release=61), BEST),
        ("deadline", with_job(1, deadline=184), BEST),
        ("step-order", PROBLEM, changed(1, setup_start=40, start=55, end=65)),
        ("min-wait", PROBLEM, changed(1, setup_start=49, start=64, end=74)),
        ("max-wait", SHORT_WAIT, changed(1, start=67, end=77)),
        ("time-order", PROBLEM, changed(3, setup_start=176)),
        ("time-order", PROBLEM, changed(3, end=174)),
        ("availability", with_pack(available_from=51), BEST),
        ("break", with_pack(breaks=[(45, 51)]), BEST),
        ("break", with_pack(breaks=[(175, 176)]), changed(3, end=186)),
        ("break", with_pack(breaks=[(185, 190)]), changed(3, end=190)),
        ("duration", PROBLEM, changed(3, end=184)),
        ("duration", PROBLEM, changed(3, end=186)),
        ("duration", PROBLEM, changed(2, end=140)),
        ("setup", PROBLEM, changed(2, setup_start=61)),
        ("setup", PROBLEM, changed(1, setup_start=65)),
        ("setup", with_pack(breaks=[(55, 56)], setups=PROBLEM.machines[1].setups), BEST),
        ("pin", EITHER_MACHINE, BEST),
        ("overlap", PROBLEM, changed(2, setup_start=59)),
    ],
)
def test_each_kind_of_violation_is_caught_and_nothing_else(kind, problem, schedule):
    assert [violation.kind for violation in check(problem, schedule)] == [kind]


def test_a_false_objective_value_is_caught():
    assert list(map(str, check(PROBLEM, BEST, {"makespan": 184}))) == [
        "objective: The schedule claims makespan 184, but it is 185."
    ]


def test_a_violation_names_the_job_step_machine_and_figures():
    [violation] = check(PROBLEM, changed(2, setup_start=61))
    assert violation.message == "Job O2/1, step 1 on Line leaves 19 for a setup that takes 20."


def test_a_long_operation_overlaps_all_that_fall_inside_it():
    spans = {"a": (0, 30), "b": (5, 10), "c": (20, 25)}
    schedule = [Operation(name, name, 1, "M", start, start, end) for name, (start, end) in spans.items()]
    violations = check(one_machine((30, {}), (5, {}), (5, {})), schedule)
    assert [(each.kind, each.message[:5]) for each in violations] == [("overlap", "Job b"), ("overlap", "Job c")]


@pytest.mark.parametrize(
    ("claim", "is_true"),
    [({"mean-tardiness": 2.504}, True), ({"mean-tardiness": 2.51}, False), ({"speed": 1}, False)],
)
def test_a_claim_may_be_rounded_to_two_places_and_must_name_an_objective(claim, is_true):
    assert [each.kind for each in check(PROBLEM, BEST, claim)] == ([] if is_true else ["objective"])
