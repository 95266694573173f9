from dataclasses import replace

import pytest
from hypothesis import given

from scheduler import Job, Machine, Problem, Setup, Step, solve
from tests.engine.naive import dispatching
from tests.engine.problems import one_machine, problems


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


def without_choices(problem):
    def step(old):
        return replace(old, machines=dict([min(old.machines.items())]))

    routes = {name: list(map(step, steps)) for name, steps in problem.routes.items()}
    jobs = [replace(job, routes=job.routes[:1]) for job in problem.jobs]
    return replace(problem, routes=routes, jobs=jobs)


@pytest.mark.parametrize("rule", ["spt", "lpt", "edd", "lft", "eft", "mor", "lor"])
@given(problems(most_jobs=10).map(without_choices))
def test_a_free_machine_takes_the_rules_choice_of_the_pallets_that_have_arrived(rule, problem):
    assert set(solve(problem, rule).schedule) == set(dispatching(problem, rule))


@pytest.mark.parametrize("rule", ["atc", "covert"])
def test_cost_rules_count_the_setup_as_machine_time(rule):
    assert order_on(one_machine((5, {"due": 0}), (10, {"due": 1}), setups=[Setup("a", 6)]), rule) == "ba"


@pytest.mark.parametrize("rule", ["atc", "covert"])
def test_cost_rules_expect_a_pallet_to_wait_at_its_later_steps(rule):
    routes = {"a": [Step({"M": 10})], "b": [Step({"M": 10}), Step({"N": 20})]}
    problem = Problem([Machine("M"), Machine("N")], routes, [Job("a", ["a"], due=30), Job("b", ["b"], due=60)])
    assert order_on(problem, rule) == "ba"


@pytest.mark.parametrize("rule", ["atc", "covert"])
def test_cost_rules_take_the_weightiest_late_job_but_leave_one_with_time_to_spare(rule):
    problem = one_machine((10, {"due": 0}), (10, {"due": 5, "weight": 3}), (10, {"due": 900, "weight": 9}))
    assert order_on(problem, rule) == "bac"


def test_earliest_finish_counts_a_setup_that_waits_for_the_release():
    assert order_on(one_machine((5, {"release": 20}), (8, {"release": 20}), setups=[Setup("a", 10)]), "eft") == "ba"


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


@pytest.mark.parametrize(
    ("times", "machine", "expected"),
    [
        ({"M": 10, "N": 10}, Machine("M"), "MN"),
        ({"M": 10, "N": 19}, Machine("M"), "MM"),  # N would end it 1 sooner, for 9 more of machine time
        ({"M": 10, "N": 12}, Machine("M", setups=[Setup("p", 20)]), "NN"),
        ({"M": 10, "N": 12}, Machine("M", available_from=30), "NN"),
    ],
)
def test_a_pallet_joins_the_queue_that_ends_it_soonest_with_a_charge_for_machine_time(times, machine, expected):
    problem = Problem([machine, Machine("N")], {"r": [Step(times)]}, [Job(name, ["r"], "p") for name in "ab"])
    assert "".join(sorted(each.machine for each in solve(problem, "edd").schedule)) == expected
