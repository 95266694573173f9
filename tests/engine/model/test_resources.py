"""Crews, tools, batch machines and unbroken steps in a problem and in its files."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given

from scheduler import InputError, Machine, Need, Operation, Pin, Resource, Result, Step, format_problem, format_schedule
from scheduler.formats.problem_file import parse_problem
from scheduler.formats.schedule_file import parse_schedule
from scheduler.model.amounts import ONE, millionths
from tests.engine.problems import BEST_OF_LINE_AND_PACK, PRESS_SHOP_PLAN, line_and_pack, press_shop, problems

NEED = ("routes", "lid", 0, "needs", 0)
PIN = {"step": 1, "machine": "P1", "start": 9}


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("resources", 1, "name"), "Setter", 'Two resources are named "Setter"'),
        (("resources", 0, "kind"), "person", "Resource Setter: kind must be crew or tool"),
        (("resources", 0, "count"), 2, 'Resource Setter has the unknown key "count"'),
        (("resources", 0, "capacity"), -1, "Resource Setter: capacity must be at least 0"),
        (("resources", 0, "capacity"), 1.5, "capacity must be a whole number"),
        (("resources", 0, "capacity"), True, "capacity must be a whole number"),
        (("resources", 0, "capacity"), {"0": 1}, "capacity must be a list"),
        (("resources", 0, "capacity"), [], "or at least one pair"),
        (("resources", 0, "capacity"), [0, 2], "capacity is a list of pairs [from, number], but one is 0"),
        (("resources", 0, "capacity"), [[5, 1], [5, 2]], "must rise, but 5 comes after 5"),
        (("resources", 0, "capacity"), [[0, 1], [5, -2]], "the capacity from 5 must be at least 0"),
        (
            (*NEED, "resources"),
            ["setter"],
            'step 1: a need names the unknown resource "setter". Did you mean "Setter"?',
        ),
        ((*NEED, "resources"), "Setter", "a need's resources must be a list"),
        ((*NEED, "resources"), [], "must list at least one resource"),
        ((*NEED, "resources"), [["Setter"]], "a need's resource must be text"),
        ((*NEED, "resources"), ["Late", "Late"], "lists Late twice"),
        ((*NEED, "machines"), ["P3"], 'unknown machine "P3"'),
        ((*NEED, "during"), "always", "during must be both, setup or processing"),
        *(((*NEED, "amount"), value, "amount must be a number above 0") for value in (0, -1, True, "1", float("nan"))),
        *(((*NEED, "amount"), value, "from 0.000001 to 1,000,000,000") for value in (1e-9, float("inf"))),
        (("routes", "lid", 0, "unbroken"), 1, "unbroken must be true or false"),
        (("machines", 0, "capacity"), 5, "Machine P1 has a capacity, which only a batch machine can have"),
        (("machines", 2, "capacity"), None, "Machine Oven is a batch machine, so it needs a capacity"),
        (("machines", 2, "capacity"), 0, "Machine Oven: capacity must be a number above 0"),
        (("jobs", 0, "size"), 0, "Job a: size must be a number above 0"),
        (("jobs", 0, "pins"), [PIN | {"resources": ["Setter"]}], "It names 1 for 3"),
        (("jobs", 0, "pins"), [PIN | {"resources": ["Setter", "Mould", "Setter"]}], "only Early or Late can meet"),
        (("jobs", 0, "pins"), [PIN | {"setup_start": "5"}], "setup_start must be a whole number"),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_cause(path, value, message):
    parent = document = json.loads(format_problem(press_shop()))
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    with pytest.raises(InputError, match=re.escape(message)):
        parse_problem(json.dumps(document))


@given(problems(resources=True))
def test_a_problem_file_reads_back_equal(problem):
    problem = replace(problem, machines=[replace(each, breaks=tuple(each.breaks)) for each in problem.machines])
    assert parse_problem(format_problem(problem)) == problem


def test_pins_and_schedules_keep_their_resources_in_files():
    problem = press_shop()
    pinned = problem.with_jobs([replace(problem.jobs[0], pins=[PRESS_SHOP_PLAN[0].as_pin()])])
    assert parse_problem(format_problem(pinned)).jobs[0].pins == (Pin(1, "P1", 12, ["Setter", "Mould", "Early"], 3),)
    assert parse_schedule(format_schedule(Result("feasible", PRESS_SHOP_PLAN))).schedule == PRESS_SHOP_PLAN


@pytest.mark.parametrize("resources", ["Setter", [1], [""], {"Setter": 1}])
def test_a_schedule_file_with_odd_resources_is_refused(resources):
    row = {"job": "a", "route": "r", "step": 1, "machine": "M", "start": 0, "end": 1, "resources": resources}
    with pytest.raises(InputError, match="Operation 1: resources"):
        parse_schedule(json.dumps({"operations": [row]}))


def test_files_without_resources_do_not_mention_them():
    problem = line_and_pack()
    pinned = problem.with_jobs([replace(problem.jobs[1], pins=[BEST_OF_LINE_AND_PACK[2].as_pin()])])
    assert not re.search("resources|needs|unbroken|size|capacity|setup_start", format_problem(pinned))
    assert "resources" not in format_schedule(Result("feasible", BEST_OF_LINE_AND_PACK))


@pytest.mark.parametrize(
    ("capacity", "steps"),
    [(2, [(0, 2)]), ([[5, 1]], [(0, 0), (5, 1)]), ([(-9, 3), (-1, 1), (4, 1), (6, 0)], [(0, 1), (6, 0)])],
)
def test_a_capacity_is_given_as_its_changes_from_time_zero(capacity, steps):
    assert list(Resource("Crew", capacity=capacity).steps) == steps


def test_a_need_applies_on_the_machines_that_it_names_or_else_on_all():
    everywhere, on_a = Need(["x"]), Need(["y"], machines=["A"])
    step = Step({"A": 1, "B": 1}, needs=[on_a, everywhere])
    assert (step.needs_on("A"), step.needs_on("B")) == ((on_a, everywhere), (everywhere,))


def test_lists_are_kept_as_tuples_so_that_parts_can_be_compared():
    assert {Operation("a", "r", 1, "M", 0, 0, 1, ["x"])} == {Operation("a", "r", 1, "M", 0, 0, 1, ("x",))}
    assert Machine("M", kind="batch", capacity=1).is_batch


def test_thirds_and_decimals_add_up_as_people_expect():
    assert 3 * millionths(1 / 3) <= ONE < 3 * millionths(0.34)
    assert all(millionths(number / 100) == number * 10_000 for number in range(1, 3000))
