"""Dispatching with crews, tools and loads."""

import pytest

from scheduler import Machine, Need, Resource, Step, solve
from scheduler.methods import METHODS
from tests.engine.timing.test_booking import OVEN, shop_of

CREW = [Resource("Crew", "crew", 1)]


def starts(problem, method="edd"):
    return {each.job: each.start for each in solve(problem, method, time_limit=0.02, workers=1).schedule}


def test_the_most_urgent_pallet_of_all_machines_gets_the_crew():
    jobs = {
        name: (Step({name: 5}, needs=[Need(["Crew"])]), {"due": due})
        for name, due in zip("ABC", (9, 7, 8), strict=True)
    }
    assert starts(shop_of([Machine(name) for name in jobs], CREW, **jobs)) == {"B": 0, "C": 5, "A": 10}


def test_a_machine_whose_first_choice_lacks_its_tool_takes_other_work():
    need = [Need(["Mould"])]
    problem = shop_of(
        [Machine("A"), Machine("B")],
        [Resource("Mould", "tool", 1)],
        first=(Step({"A": 10}, needs=need), {"due": 1}),
        second=(Step({"B": 10}, needs=need), {"due": 2}),
        other=(Step({"B": 10}), {"due": 3}),
    )
    assert starts(problem) == {"first": 0, "other": 0, "second": 10}


def test_a_machine_whose_crew_is_away_is_not_chosen():
    step = Step({"Fast": 5, "Slow": 9}, needs=[Need(["Crew"], machines=["Fast"])])
    problem = shop_of([Machine("Fast"), Machine("Slow")], [Resource("Crew", "crew", [(100, 1)])], x=step)
    assert starts(problem) == {"x": 0}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fills_both_ovens_and_keeps_a_large_job_out_of_the_small_one(method):
    step = Step({"Small": 10, "Oven": 10}, setting="hot")
    jobs = {f"J{number}": (step, {"size": 2}) for number in range(4)} | {"large": (step, {"size": 10})}
    found = starts(shop_of([Machine("Small", kind="batch", capacity=4), OVEN], **jobs), method)
    assert max(found.values()) == 10
