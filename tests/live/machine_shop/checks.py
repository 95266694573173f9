"""Checks a plan against the shop's files and against what was tapped."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import combinations, pairwise

from tests.live.machine_shop.sheet import (
    OPENS,
    OVEN,
    SUPPLIER,
    days_of,
    key_of,
    plant_time,
    run_time,
    setting_of,
    units_of,
    working_time,
)


def assert_follows_the_sheet(shop, plan, start):
    still_open = {key_of(row) for row in shop.sheet if row["Op Status"] == "Open"} - shop.finished
    assert plan.keys() == still_open
    for key, each in plan.items():
        assert shop.groups[each.machine] == each.row["Work Centre"], each
        assert start <= each.setup_start <= each.start < each.end, each
        for moment in (each.setup_start, each.start, each.end - timedelta(seconds=1)):
            assert working_time(moment, moment + timedelta(seconds=1)), each
        if key in shop.running:
            assert (each.machine, each.setup_start, each.start) == (shop.running[key], start, start), each
        elif not each.load:
            assert working_time(each.start, each.end) == run_time(each.row), each
    assert_machines_are_free_and_set_up(shop, plan)
    assert_nothing_starts_too_soon(plan)
    assert_loads_fit(shop, plan)
    assert_operators_suffice(shop, plan)
    due = {row["Work Order"]: plant_time(row["Due Date"]) + timedelta(days=1) for row in shop.sheet}
    assert {each["order"]: plant_time(each["due"]) for each in shop.download("orders.csv")} == due


def loads_of(plan):
    """Returns the operations that share the oven, as a list for each load, in time order."""
    loads = defaultdict(list)
    for each in sorted(plan.values(), key=lambda each: each.start):
        if each.load:
            loads[each.load].append(each)
    return list(loads.values())


def queue_of(plan, machine):
    """Returns the machine's work in time order. One member stands for each load."""
    work = {each.load or key: each for key, each in plan.items() if each.machine == machine}
    return sorted(work.values(), key=lambda each: each.start)


def setups_of(shop, plan, machine):
    """Yields the machine's work, each with the length of the setup that it needs."""
    setting = shop.settings.get(machine)
    for each in queue_of(plan, machine):
        yield each, timedelta(hours=0 if setting_of(each.row) == setting else float(each.row["Setup Hours"]))
        setting = setting_of(each.row)


def free_operators(shop, plan):
    """Returns how many are there and not at work, for each moment at which a shift, a setup or processing begins.

    No other moment can have fewer. Each machine but the supplier takes one operator for its setups and its processing.
    """
    work = [pair for machine in shop.groups.keys() - {SUPPLIER} for pair in setups_of(shop, plan, machine)]
    moments = {moment for each, _ in work for moment in (each.setup_start, each.start)}
    days = days_of(min(moments), max(each.end for each, _ in work))
    moments |= {datetime.combine(day, OPENS) for day in days if day.weekday() < 5}
    return {
        moment: shop.operators
        - shop.away[moment.date()]
        - sum(
            each.start <= moment or working_time(each.setup_start, moment) < setup
            for each, setup in work
            if each.setup_start <= moment < each.end
        )
        for moment in sorted(moments)
    }


def assert_machines_are_free_and_set_up(shop, plan):
    outside = queue_of(plan, SUPPLIER)
    assert all(each.setup_start == each.start for each in outside)
    assert any(later.start < earlier.end for earlier, later in combinations(outside, 2))
    for machine in shop.groups.keys() - {SUPPLIER}:
        assert all(earlier.end <= later.setup_start for earlier, later in pairwise(queue_of(plan, machine))), machine
        for each, setup in setups_of(shop, plan, machine):
            allowed = working_time(each.setup_start, each.start)
            may_wait_for_an_operator = shop.operators and setup
            assert allowed >= setup if may_wait_for_an_operator else allowed == setup, each


def assert_loads_fit(shop, plan):
    for each in plan.values():
        assert bool(each.load) == bool(shop.oven_capacity and each.machine == OVEN), each
    in_the_oven = {key for key, machine in shop.running.items() if machine == OVEN}
    for load in loads_of(plan):
        first, members = load[0], {key_of(each.row) for each in load}
        assert len({(each.setup_start, each.start, each.end, setting_of(each.row)) for each in load}) == 1, load
        assert units_of(load) <= shop.oven_capacity, load
        assert working_time(first.start, first.end) == first.end - first.start, load
        if members & in_the_oven:
            assert members == in_the_oven, load
        else:
            assert first.end - first.start == max(run_time(each.row) for each in load), load


def assert_operators_suffice(shop, plan):
    for each in plan.values():
        assert each.resources == ("Operators" if shop.operators and each.machine != SUPPLIER else ""), each
    if shop.operators:
        assert [moment for moment, free in free_operators(shop, plan).items() if free < 0] == []


def assert_nothing_starts_too_soon(plan):
    for (order, step), each in plan.items():
        assert each.start >= plant_time(each.row["Material Available"] or "2000-01-01"), each
        for (other_order, other_step), other in plan.items():
            if (other_order == order and other_step < step) or other.row["Parent WO"] == order:
                assert other.end <= each.start, (other, each)
