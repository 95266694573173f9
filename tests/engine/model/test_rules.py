"""A problem knows its rules, and nothing takes a shortcut over a rule that it does not support."""

from dataclasses import fields, replace
from math import inf

import pytest

from scheduler import (
    InputError,
    Job,
    Machine,
    Need,
    Operation,
    Pin,
    Problem,
    Resource,
    Setup,
    Step,
    check,
    slacks,
    solve,
)
from scheduler.methods import METHODS
from scheduler.model import support
from scheduler.model.rules import Rule
from scheduler.objectives import parse_objectives
from scheduler.pcp import feasibility
from scheduler.pcp.complete import search_completely
from scheduler.pcp.multi import multi_pcp
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Strategy
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance
from scheduler.search import auto
from scheduler.search.with_needs import stages
from scheduler.timing.pins import broken_pins
from scheduler.workbench.promise import promise
from tests.engine.problems import job_shop, one_machine

NEW_RULE = "teleporting"


class WithANewRule(Problem):
    @property
    def rules(self):
        return super().rules | {NEW_RULE}


def with_a_new_rule(problem):
    return WithANewRule(problem.machines, problem.routes, problem.jobs, problem.families, problem.resources)


def plain_problem(machine=None, step=None, job=None):
    steps = [Step({"M": 1}), Step(**{"machines": {"M": 1}} | (step or {}))]
    return Problem(
        [Machine("M", **machine or {}), Machine("N")],
        {"r": steps, "other": steps[:1]},
        [Job("a", **{"routes": ["r"]} | (job or {})), Job("b", ["other"])],
        resources=[Resource("Setter", "crew"), Resource("Mould", "tool")],
    )


FIELDS_WITH_A_RULE = [
    ("machine", "available_from", 5, Rule.AVAILABILITY),
    ("machine", "breaks", [(3, 4)], Rule.BREAKS),
    ("machine", "setups", [Setup("a", 1)], Rule.SETUPS),
    ("step", "machines", {"M": 1, "N": 1}, Rule.MACHINE_CHOICE),
    ("step", "min_wait", 1, Rule.MIN_WAITS),
    ("step", "max_wait", 0, Rule.MAX_WAITS),
    ("job", "routes", ["r", "other"], Rule.ROUTE_CHOICE),
    ("job", "release", 1, Rule.RELEASES),
    ("job", "deadline", 0, Rule.DEADLINES),
    ("job", "pins", [Pin(1, "M", 0)], Rule.PINS),
    ("machine", "kind", "unlimited", Rule.UNLIMITED_MACHINES),
    ("step", "setting", "fine", Rule.SETTINGS),
    ("job", "after", ["b"], Rule.AFTER),
    ("step", "needs", [Need(["Setter"])], Rule.CREWS),
    ("step", "needs", [Need(["Mould"])], Rule.TOOLS),
    ("machine", "capacity", 2, Rule.LOADS),
    ("step", "unbroken", True, Rule.UNBROKEN),
]


@pytest.mark.parametrize(("part", "field", "value", "rule"), FIELDS_WITH_A_RULE)
def test_a_problem_knows_each_rule_that_it_uses(part, field, value, rule):
    assert plain_problem().rules == set()
    if rule == Rule.SETTINGS:  # a setting counts only on a machine with setups
        assert plain_problem(step={field: value}).rules == set()
        assert plain_problem({"setups": [Setup(value, 1)]}, {field: value}).rules == {rule, Rule.SETUPS}
    elif rule == Rule.LOADS:
        assert plain_problem({"kind": "batch", field: value}).rules == {rule}
    elif rule == Rule.UNBROKEN:  # it counts only where something can pause
        assert plain_problem(step={field: value}).rules == set()
        assert plain_problem({"breaks": [(3, 4)]}, {field: value}).rules == {rule, Rule.BREAKS}
        assert plain_problem(step={field: value, "needs": [Need(["Setter"])]}).rules == {rule, Rule.CREWS}
    else:
        assert plain_problem(**{part: {field: value}}).rules == {rule}


def test_every_field_of_a_problem_has_a_rule_or_is_known_to_need_none():
    needs_none = {"name", "initial_product", "product", "order", "due", "weight", "size"}
    names = {field.name for kind in (Machine, Step, Job) for field in fields(kind)}
    assert names - needs_none == {field for _, field, _, _ in FIELDS_WITH_A_RULE}
    assert {field.name for field in fields(Problem)} == {"machines", "routes", "jobs", "families", "resources"}
    assert {rule for *_, rule in FIELDS_WITH_A_RULE} == set(Rule)


def test_what_has_no_effect_is_not_a_rule():
    problem = Problem(
        [Machine("M", breaks=[(-5, 0)])],
        {"r": [Step({"M": 1}, min_wait=3, max_wait=4)], "unused": [Step({"M": 1}), Step({"M": 1}, max_wait=0)]},
        [Job("a", ["r", "r"])],
    )
    assert problem.rules == set()
    assert plain_problem(step={"needs": [Need(["Setter"], machines=["N"])]}).rules == set()


@pytest.mark.parametrize("method", METHODS)
def test_a_method_plans_every_rule_there_is_and_refuses_any_other(method):
    assert METHODS[method].supports == set(Rule)
    with pytest.raises(InputError, match=f"The method {method} cannot plan a problem with {NEW_RULE}."):
        solve(with_a_new_rule(plain_problem()), method)


def teach(monkeypatch, method):
    monkeypatch.setitem(METHODS, method, replace(METHODS[method], supports=METHODS[method].supports | {NEW_RULE}))


def test_a_refusal_names_the_methods_that_can(monkeypatch):
    teach(monkeypatch, "edd")
    with pytest.raises(InputError, match=r"Choose from: edd\.$"):
        solve(with_a_new_rule(plain_problem()), "hia")


# Each of these functions tells whether its shortcut is taken, on a problem that has been through `change`.


def instance_of(problem, objective="makespan"):
    return Instance(problem, parse_objectives(objective))


def unlimited():
    return Control(inf, lambda: False, lambda stage, fraction: None)


def as_dispatched(instance):
    return auto.feasible_start(instance, replace(unlimited(), ends_at=0))


def search_in_auto(name, problem, objective="makespan"):
    def is_used(change, monkeypatch):
        called = []
        for search in ("feasible_start", "insert_all", "multi_pcp", "cool", "relink", "pack_stages"):
            monkeypatch.setattr(auto, search, lambda *_, search=search, **__: called.append(search))
        monkeypatch.setattr(Instance, "is_settled", lambda self: False)
        teach(monkeypatch, "auto")
        changed = change(problem)
        assert check(changed, solve(changed, "auto", objective).schedule) == []
        return name in called

    return is_used


def is_auto_offered(change, monkeypatch):
    return change(plain_problem()).rules <= METHODS["auto"].supports


def bounds_by_jobs(change, monkeypatch):
    return instance_of(change(one_machine((5, {}))), "total-flow-time").bounds != [0]


def bounds_by_capacity(change, monkeypatch):
    return instance_of(change(one_machine((5, {}), (5, {})))).bounds[0] > 5


TOO_MUCH = [(5, {"deadline": 6}), (5, {"deadline": 6})]


def proves_overload(change, monkeypatch):
    return bool(feasibility.overloaded_orders(instance_of(change(one_machine(*TOO_MUCH)))))


def proves_pins_broken(change, monkeypatch):
    pinned = (5, {"pins": [Pin(1, "M", 0)]})
    return bool(list(broken_pins(change(one_machine(pinned, pinned)))))


def proves_on_a_subset(change, monkeypatch):
    monkeypatch.setattr(feasibility, "search_completely", lambda *_: Outcome.EXHAUSTED)
    return feasibility._fails_even_alone(instance_of(change(one_machine(*TOO_MUCH, (1, {})))), unlimited())


def proves_by_exhaustion(change, monkeypatch):
    """Of infeasibility, and of optimality; the two must agree."""
    instance = instance_of(change(one_machine(*TOO_MUCH)))
    is_infeasible = search_completely(instance, unlimited(), as_dispatched(instance), Strategy()) == Outcome.EXHAUSTED
    instance = instance_of(change(job_shop(4, 3, seed=1)))
    instance.bounds[0] = 0
    multi_pcp(instance, unlimited(), as_dispatched(instance), patience=60)
    assert instance.is_solved() == is_infeasible
    return is_infeasible


A_FIRST = [Operation("a", "a", 1, "M", 0, 0, 5)]


def finds_slack(change, monkeypatch):
    return slacks(change(one_machine((5, {"due": 20}))), A_FIRST) != [0]


def promised(change):
    """The schedule with a new job, or None if the problem is refused for its rule."""
    try:
        return promise(change(one_machine((5, {"due": 20}), (3, {}))), A_FIRST, ["b"])[1]
    except InputError as error:
        if NEW_RULE not in str(error):
            raise
    return None


def retimes(change, monkeypatch):
    monkeypatch.setattr(support, "GAP_FILLING", support.GAP_FILLING | {NEW_RULE})
    return promised(change) is not None


def fills_gaps(change, monkeypatch):
    monkeypatch.setattr(support, "RETIMING", support.RETIMING | {NEW_RULE})
    return promised(change) is not None


def squeezes(change, monkeypatch):
    monkeypatch.setattr("scheduler.workbench.promise._insert", lambda retimer, given, timing, new: (given, timing))
    return (promised(change) or A_FIRST)[0].job == "b"


def anneals_with_needs(change, monkeypatch):
    called = []
    monkeypatch.setattr(stages, "tune_dispatching", lambda *_: None)
    monkeypatch.setattr(stages, "cool_with_needs", lambda *_: called.append(True))
    monkeypatch.setattr(Instance, "is_settled", lambda self: False)
    teach(monkeypatch, "auto")
    solve(change(plain_problem(step={"needs": [Need(["Setter"])]})), "auto")
    return bool(called)


def swaps_equal_jobs(change, monkeypatch):
    teach(monkeypatch, "edd")
    jobs = [Job(name, ["r"], product="p", order="o") for name in "ab"]
    problem = change(Problem([Machine("M")], {"r": [Step({"M": 1})]}, jobs))
    b_first = [Operation("b", "r", 1, "M", 0, 0, 1), Operation("a", "r", 1, "M", 1, 1, 2)]
    return solve(problem, "edd", start=b_first).schedule[0].job == "a"


FLOW_SHOP = Problem(
    [Machine(name) for name in "ABC"],
    {"r": [Step({"A": 2, "B": 2}), Step({"C": 1})]},
    [Job(name, ["r"]) for name in "abc"],
)
SHORTCUTS = {
    "AUTO": is_auto_offered,
    "DISPATCHING": search_in_auto("feasible_start", FLOW_SHOP),
    "INSERTION": search_in_auto("insert_all", FLOW_SHOP),
    "POSTING": search_in_auto("multi_pcp", FLOW_SHOP),
    "LIST_ANNEALING": search_in_auto("cool", FLOW_SHOP, "total-flow-time"),
    "BOARD_ANNEALING": anneals_with_needs,
    "TABU_SEARCH": search_in_auto("relink", FLOW_SHOP),
    "STAGE_PACKING": search_in_auto("pack_stages", FLOW_SHOP),
    "JOB_BOUND": bounds_by_jobs,
    "CAPACITY_BOUNDS": bounds_by_capacity,
    "OVERLOAD_PROOF": proves_overload,
    "PIN_PROOF": proves_pins_broken,
    "SUBSET_PROOF": proves_on_a_subset,
    "EXHAUSTIVE_PROOF": proves_by_exhaustion,
    "SLACKS": finds_slack,
    "SQUEEZING": squeezes,
    "SWAPPING_EQUAL_JOBS": swaps_equal_jobs,
    "RETIMING": retimes,
    "GAP_FILLING": fills_gaps,
}


def test_every_entry_in_the_table_of_support_is_tested():
    assert {name for name in vars(support) if name.isupper() and not name.startswith("_")} == {
        *SHORTCUTS,
        "RESOURCE_RULES",
    }


@pytest.mark.parametrize("name", SHORTCUTS)
def test_a_rule_that_nothing_supports_shuts_every_shortcut(name, monkeypatch):
    assert SHORTCUTS[name](lambda problem: problem, monkeypatch)
    assert not SHORTCUTS[name](with_a_new_rule, monkeypatch)


@pytest.mark.parametrize("name", sorted(SHORTCUTS.keys() - {"AUTO"}))
def test_a_shortcut_stays_shut_when_all_others_support_the_rule(name, monkeypatch):
    for other in SHORTCUTS.keys() - {name}:
        monkeypatch.setattr(support, other, getattr(support, other) | {NEW_RULE})
    assert not SHORTCUTS[name](with_a_new_rule, monkeypatch)


@pytest.mark.parametrize(("jobs", "status"), [([(5, {})], "feasible"), (TOO_MUCH, "unknown")])
def test_with_an_unsupported_rule_nothing_is_called_optimal_or_infeasible(jobs, status, monkeypatch):
    assert solve(one_machine(*jobs), "multi-pcp").status in ("optimal", "infeasible")
    teach(monkeypatch, "multi-pcp")
    assert solve(with_a_new_rule(one_machine(*jobs)), "multi-pcp", time_limit=0.2).status == status
