"""The timing rules stand in one place, and their plain-Python copy agrees with it."""

import ast
from dataclasses import replace
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import scheduler
from scheduler.timing.by_name import ready_at, times_alone, wait_overrun
from scheduler.timing.limits import waits_too_long
from scheduler.timing.names import index_schedule
from scheduler.timing.shop import index_shop
from scheduler.timing.simulate import simulate
from tests.engine.problems import problems, random_sequence, untimed

ENGINE = Path(scheduler.__file__).parent
RULE_FIELDS = {"min_wait", "max_wait", "pin", "available_from", "breaks", "closed_before", "times", "row"}
RULE_FIELDS |= {"is_unlimited", "feeds_from", "feeds_to"}
MAY_READ_THEM = {
    # They state the rules, or apply them. `docs/architecture.md` says why each of the rest is here.
    "timing/placing.py",
    "timing/working_time.py",
    "timing/around_pins.py",
    "timing/after.py",
    "timing/booked.py",
    "timing/booking.py",
    "timing/loads.py",
    "timing/reserving.py",
    "timing/by_name.py",
    "timing/calendars.py",
    "timing/joins.py",
    "timing/shop.py",
    "timing/limits.py",
    "timing/pins.py",
    "timing/pinned_resources.py",
    "timing/stretches.py",
    "timing/never.py",
    "timing/putting_off.py",
    "construct/insertion.py",
    "construct/timetable.py",
    "pcp/operations.py",
    "pcp/targets.py",
    "pcp/window.py",
    "scoring/bounds.py",
    "search/graph.py",
    "workbench/freeze.py",
    "workbench/pinned_setups.py",
    "workbench/relisting.py",
    "workbench/reordering.py",
}


def fields_read(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant):
            yield node.value


def test_only_the_listed_modules_read_the_data_of_timing_rules():
    packages = ("timing", "scoring", "construct", "pcp", "search", "workbench")
    files = [file for package in packages for file in (ENGINE / package).glob("*.py")]
    readers = {file.relative_to(ENGINE).as_posix() for file in files if RULE_FIELDS.intersection(fields_read(file))}
    assert readers == MAY_READ_THEM


@given(problems(most_jobs=1, limits=True), st.randoms())
def test_a_job_on_its_own_gets_the_same_times_by_name_as_from_the_simulator(problem, rng):
    problem = replace(problem, machines=[replace(machine, setups=()) for machine in problem.machines])
    machines, listed = (
        {each.name: each for each in problem.machines},
        untimed(random_sequence(rng, problem, problem.jobs)),
    )
    steps = problem.routes[listed[0].route]
    free = replace(
        problem, routes={name: [replace(step, max_wait=None) for step in own] for name, own in problem.routes.items()}
    )
    sequencing, _ = index_schedule(free, index_shop(free), listed)
    timing = simulate(index_shop(free), sequencing)

    end, times, is_too_late = problem.jobs[0].release, [], []
    for step, each in zip(steps, listed, strict=True):
        previous_end, ready = end, ready_at(step, end) if times else end
        start, end = times_alone(machines[each.machine], ready, step.machines[each.machine])
        is_too_late.append(bool(times) and wait_overrun(step, previous_end, start) > 0)
        times.append((start, end))
    assert times == timing.operations[["start", "end"]].tolist()
    assert is_too_late == waits_too_long(index_shop(problem), sequencing, timing).tolist()
