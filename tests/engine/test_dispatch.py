import pytest

from scheduler import Job, Machine, Problem, Setup, Step, solve
from tests.engine.problems import one_machine


def order_on(problem, rule, machine="M"):
    return "".join(operation.job for operation in solve(problem, rule).schedule if operation.machine == machine)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("spt", "bca"), ("lpt", "acb"), ("edd", "cab"), ("lft", "acb"), ("eft", "cba"), ("mor", "bac"), ("lor", "cab")],
)
def test_each_rule_puts_first_what_its_name_says(rule, expected):
    problem = Problem(
        [Machine("M", setups=[Setup("b", 4)]), Machine("N")],
        {
            "a": [Step({"M": 9}), Step({"N": 30})],
            "b": [Step({"M": 2}), Step({"N": 1}), Step({"N": 1})],
            "c": [Step({"M": 5})],
        },
        [Job("a", ["a"], due=50), Job("b", ["b"], due=60), Job("c", ["c"], due=40)],
    )
    assert order_on(problem, rule) == expected


@pytest.mark.parametrize("rule", ["atc", "covert"])
def test_cost_rules_take_the_weightiest_late_job_but_leave_one_with_time_to_spare(rule):
    problem = one_machine((10, {"due": 0}), (10, {"due": 5, "weight": 3}), (10, {"due": 900, "weight": 9}))
    assert order_on(problem, rule) == "bac"


def test_a_busy_route_is_relieved_by_the_alternative():
    routes = {"fast": [Step({"M": 10})], "slow": [Step({"N": 12})]}
    problem = Problem([Machine("M"), Machine("N")], routes, [Job(name, ["fast", "slow"]) for name in "ab"])
    assert [(each.route, each.start) for each in solve(problem, "edd").schedule] == [("fast", 0), ("slow", 0)]


def test_a_pallet_does_not_stand_through_a_long_break_if_another_machine_is_free():
    # The urgent pallet arrives after c has joined M's queue, and pushes it into the break.
    problem = Problem(
        [Machine("M", breaks=[(25, 1000)]), Machine("N")],
        {"only": [Step({"M": 10})], "either": [Step({"M": 10, "N": 40})]},
        [Job("a", ["only"], due=10), Job("b", ["only"], due=20, release=5), Job("c", ["either"], due=30)],
    )
    assert order_on(problem, "edd", "N") == "c"
