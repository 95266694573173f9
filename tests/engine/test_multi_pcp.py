from hypothesis import given

from scheduler import check, solve
from scheduler.construct.rules import RULES
from tests.engine.problems import job_shop, objective_lists, problems


def rank(problem, method, objective=None):
    return list(solve(problem, method, objective).objective.values())


@given(problems(), objective_lists)
def test_it_is_never_worse_than_the_rules_it_starts_from(problem, objective):
    assert rank(problem, "multi-pcp", objective) <= min(rank(problem, rule, objective) for rule in RULES)


def test_it_beats_every_rule_on_job_shops():
    for seed in range(3):
        problem = job_shop(10, 10, seed)
        assert rank(problem, "multi-pcp") < min(rank(problem, rule) for rule in RULES)


def test_a_problem_with_too_many_pairs_is_improved_in_windows(monkeypatch):
    monkeypatch.setattr("scheduler.pcp.multi.MOST_PAIRS", 300)
    monkeypatch.setattr("scheduler.pcp.multi._WINDOW_PAIRS", (100, 300))
    problem = job_shop(15, 10, seed=1)
    result = solve(problem, "multi-pcp")
    assert check(problem, result.schedule) == []
    assert [result.objective["makespan"]] < min(rank(problem, rule) for rule in RULES)
