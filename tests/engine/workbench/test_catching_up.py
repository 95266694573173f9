"""A short delay stays short in a shop with crews, tools, loads and unbroken steps."""

from dataclasses import replace

from hypothesis import given

from scheduler import Job, Machine, Operation, Problem, Step, check
from scheduler.timing.names import named_schedule
from scheduler.workbench.catching_up import caught_up
from scheduler.workbench.move import move
from scheduler.workbench.retime import Retimer
from tests.engine.workbench.test_needs import HARD_LIMITS, by_name, kinds, planned, seeds, starts, with_less

DAY = 100


def full_days(days, spare):
    """Each day has two short steps and then an unbroken one, which ends `spare` before the machine closes."""
    machine = Machine("M", breaks=[(day * DAY + 60 + spare, (day + 1) * DAY) for day in range(3 * days)])
    routes = {"short": [Step({"M": 10})], "long": [Step({"M": 40}, unbroken=True)]}
    schedule = [
        Operation(f"{route} {day}.{start}", route, 1, "M", day * DAY + start, day * DAY + start, day * DAY + end)
        for day in range(days)
        for route, start, end in (("short", 0, 10), ("short", 10, 20), ("long", 20, 60))
    ]
    jobs = [Job(each.job, [each.route], due=each.end + 60) for each in schedule]
    return Problem([machine], routes, jobs), schedule


def delayed_by(problem, delay):
    return replace(problem, machines=[replace(problem.machines[0], available_from=delay)])


def retimed(problem, schedule, holds):
    """Returns the schedule with the machines' orders kept, and after catching up."""
    retimer = Retimer(problem)
    in_order = retimer.indexed(schedule, holds)
    timings = (in_order, caught_up(retimer, schedule, in_order, holds))
    return [named_schedule(problem, retimer.shop, *each) for each in timings]


def late_days(problem, schedule):
    """Returns the days for which the late jobs were planned."""
    dues = {job.name: job.due for job in problem.jobs}
    return {(dues[each.job] - 61) // DAY for each in schedule if each.end > dues[each.job]}


def test_ready_work_overtakes_a_step_that_misses_its_day():
    problem, schedule = full_days(4, spare=1)
    problem = delayed_by(problem, 2)
    in_order, after = retimed(problem, schedule, {})
    assert late_days(problem, in_order) == {0, 1, 2, 3}
    assert check(problem, after) == []
    assert late_days(problem, after) == {0}


def test_a_delay_that_the_day_absorbs_changes_no_order():
    problem, schedule = full_days(4, spare=15)
    in_order, after = retimed(delayed_by(problem, 15), schedule, starts(schedule))
    assert after == in_order
    assert [each.job for each in after] == [each.job for each in schedule]
    assert after[3:] == schedule[3:]


def test_a_short_move_lands_where_asked_and_spoils_no_later_day():
    problem, schedule = full_days(4, spare=1)
    first = schedule[0]
    after = move(problem, schedule, [first], "M", 2, {(first.job, 1): 2})
    assert check(problem, after) == []
    assert starts(after)[first.job, 1] == 2
    assert late_days(problem, after) == {0}


def test_a_shop_without_needs_keeps_its_order():
    routes = {"long": [Step({"M": 40})], "short": [Step({"M": 2})]}
    schedule = [Operation("a", "long", 1, "M", 0, 0, 40)]
    schedule += [Operation(f"b{n}", "short", 1, "M", 40 + 2 * n, 40 + 2 * n, 42 + 2 * n) for n in range(9)]
    jobs = [Job(each.job, [each.route], due=each.end) for each in schedule]
    in_order, after = retimed(Problem([Machine("M", available_from=40)], routes, jobs), schedule, {})
    assert after == in_order


@given(seeds)
def test_catching_up_keeps_machines_and_holds_and_breaks_no_more_limits(seed):
    problem, schedule, rng = planned(seed, 0.1)
    problem = with_less(problem, rng)
    holds = {name: start + rng.randint(0, 9) for name, start in starts(schedule).items() if rng.random() < 0.2}
    in_order, after = retimed(problem, schedule, holds)
    assert kinds(problem, after) <= kinds(problem, in_order) | {"deadline"} <= HARD_LIMITS
    assert {name: each.machine for name, each in by_name(after).items()} == {
        name: each.machine for name, each in by_name(schedule).items()
    }
    pinned = {(job.name, pin.step) for job in problem.jobs for pin in job.pins}
    assert all(starts(after)[name] >= start for name, start in holds.items() if name not in pinned)
