from itertools import count

import pytest
from hypothesis import given

from scheduler import check, evaluate, solve
from scheduler.construct.rules import RULES
from scheduler.pcp.strategy import SlackMeasure, Strategy, criticality
from tests.engine.problems import job_shop, objective_lists, one_machine, problems


def rank(problem, method, objective=None, **arguments):
    """Fails without a schedule, whose empty list of values would compare as the best."""
    schedule = solve(problem, method, objective, **arguments).schedule
    assert check(problem, schedule) == []
    return list(evaluate(problem, schedule, objective).values())


def best_rule(problem, objective=None):
    return min(rank(problem, rule, objective) for rule in RULES)


@pytest.mark.parametrize("method", ["multi-pcp", "isp"])
@given(problems(), objective_lists)
def test_it_is_never_worse_than_the_rules_it_starts_from(method, problem, objective):
    calls = iter(range(60))
    found = rank(problem, method, objective, workers=1, stop=lambda: next(calls, None) is None)
    assert found <= best_rule(problem, objective)


@pytest.mark.parametrize("slack", ["min", "tie-break", "biased", "composite"])
def test_the_published_procedure_beats_every_rule_with_any_measure(slack):
    problem = job_shop(10, 10, seed=1)
    assert rank(problem, "multi-pcp", options={"procedure": "published", "slack": slack}) < best_rule(problem)


@pytest.mark.parametrize(("deadlines", "first"), [((100, 30), "b"), ((30, 100), "a")])
def test_a_pair_that_fits_both_ways_takes_the_order_with_more_slack(deadlines, first):
    problem = one_machine(*((10, {"deadline": deadline}) for deadline in deadlines), breaks=[(500, 510)])
    assert solve(problem, "pcp").schedule[0].job == first


def test_a_sum_is_lowered_beyond_every_rule():
    problem, looks = job_shop(10, 10, seed=1), count()
    found = rank(problem, "multi-pcp", "total-flow-time", workers=1, stop=lambda: next(looks) > 100)
    assert found < best_rule(problem, "total-flow-time")


def test_sampling_beats_every_rule():
    problem = job_shop(10, 10, seed=1)
    assert rank(problem, "isp", workers=1, options={"restarts": 30}) < best_rule(problem)


def test_the_default_proves_a_small_job_shop_optimal():
    result = solve(job_shop(7, 7, seed=1), "multi-pcp")
    assert (result.status, result.bound) == ("optimal", result.objective)
    assert solve(job_shop(7, 7, seed=1), "spt").bound["makespan"] < result.bound["makespan"]


@pytest.mark.parametrize(("alpha", "beta", "outcomes"), [(1, 0, 1), (0.5, 0, 3), (1, 0.5, 3)])
def test_alpha_and_beta_each_make_sampling_random(alpha, beta, outcomes):
    options = {"alpha": alpha, "beta": beta, "restarts": 30}
    runs = [solve(job_shop(10, 10, seed=1), "isp", seed=seed, workers=1, options=options) for seed in range(3)]
    assert len({tuple(run.schedule) for run in runs}) == outcomes


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        (Strategy(measure=SlackMeasure.MIN), 2),
        (Strategy(measure=SlackMeasure.BIASED), 2 / (2 / 128) ** (1 / 2)),
        (Strategy(measure=SlackMeasure.BIASED, n=6), 4),
        (Strategy(), 16 + 8),
    ],
)
def test_measures_follow_the_papers_formulas_and_zero_divides_nothing(strategy, expected):
    assert measure(strategy, 2, 128) == pytest.approx(expected)
    assert measure(strategy, 0, 0) == measure(strategy, 0, 9) == 0


def test_the_tie_break_never_outweighs_the_smaller_slack():
    strategy = Strategy(measure=SlackMeasure.TIE_BREAK)
    assert measure(strategy, 3, 4) < measure(strategy, 3, 20) < measure(strategy, 3, 10**18) < measure(strategy, 4, 4)


def measure(strategy, smaller, larger):
    import numba

    call = numba.njit(_nrt=False)(lambda records, one, other: criticality(records[0], one, other, 1e300))
    return call(strategy.as_records(), smaller, larger)


@pytest.mark.parametrize("method", ["multi-pcp", "pcp"])
def test_a_problem_with_too_many_pairs_is_posted_in_windows(monkeypatch, method):
    monkeypatch.setattr("scheduler.pcp.window.MOST_PAIRS", 300)
    problem = job_shop(15, 10, seed=1)
    result = solve(problem, method, time_limit=1, options={"procedure": "published"} if method != "pcp" else {})
    assert check(problem, result.schedule) == []
    assert "in windows of time" in result.notes[0]
    assert [result.objective["makespan"]] < best_rule(problem)
