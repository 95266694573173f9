"""The search of `auto` for shops with crews, tools and loads."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scheduler import Job, Machine, Need, Problem, Resource, Step, check, solve
from scheduler.construct.dispatch import best_of_rules
from scheduler.objectives import parse_objectives
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance
from scheduler.search.acceptance import KEPT
from scheduler.search.with_needs import cooling
from scheduler.search.with_needs.annealing import anneal
from scheduler.search.with_needs.listing import as_sequencing
from scheduler.search.with_needs.tuning import tune_dispatching
from scheduler.timing.names import named_schedule
from scheduler.timing.shop import has_needs
from tests.engine.problems import job_shop, objective_lists, problems
from tests.engine.timing.test_booking import OVEN, as_pins, shop_of, times


def stopping_after(looks):
    left = iter(range(looks))
    return Control(np.inf, lambda: next(left, None) is None, lambda stage, done: None)


def dispatched(problem, objective):
    instance = Instance(problem, parse_objectives(objective))
    return instance, best_of_rules(instance, stopping_after(1), ["edd"])


def two_for_the_oven(due):
    step = Step({"Oven": 10}, setting="hot")
    return shop_of([OVEN], early=(step, {"due": due}), late=(step, {"release": 2, "due": 20}))


def test_a_load_waits_for_a_later_pallet_only_where_that_pays():
    assert solve(two_for_the_oven(10), objective="makespan", time_limit=0.2).objective == {"makespan": 12}
    result = solve(two_for_the_oven(10), objective="total-tardiness,makespan", time_limit=0.2)
    assert times(result.schedule) == {"early": (0, 0, 10), "late": (10, 10, 20)}


def test_loads_are_packed_better_than_in_order_of_arrival():
    step = Step({"Oven": 10}, setting="hot")
    jobs = {f"J{number}": (step, {"size": size}) for number, size in enumerate((5, 4, 4, 3, 2, 2))}
    instance, start = dispatched(shop_of([OVEN], **jobs), "makespan")
    cooling.cool_with_needs(instance, stopping_after(3), start)
    assert (start.scores, instance.best.scores) == ((30,), (20,))


def test_the_route_that_needs_no_crew_is_found():
    routes = {"tended": [Step({"A": 10}, needs=[Need(["Crew"])])], "automatic": [Step({"B": 6}), Step({"C": 6})]}
    routes["other"] = [Step({"D": 10}, needs=[Need(["Crew"])])]
    jobs = [Job("x", ["tended", "automatic"]), Job("y", ["other"])]
    problem = Problem([Machine(name) for name in "ABCD"], routes, jobs, {}, [Resource("Crew", "crew", 1)])
    instance, start = dispatched(problem, "makespan")
    cooling.cool_with_needs(instance, stopping_after(3), start)
    assert (start.scores, instance.best.scores) == ((20,), (12,))


def test_tuning_and_then_annealing_each_shorten_a_job_shop_with_few_operators():
    bare = job_shop(10, 6, seed=1)
    routes = {name: [replace(step, needs=[Need(["Crew"])]) for step in own] for name, own in bare.routes.items()}
    instance, start = dispatched(replace(bare, routes=routes, resources=[Resource("Crew", "crew", 4)]), "makespan")
    tune_dispatching(instance, stopping_after(20), start)
    tuned = instance.best
    cooling.cool_with_needs(instance, stopping_after(8), tuned)
    assert start.scores > tuned.scores > instance.best.scores


@settings(max_examples=40)
@given(problems(resources=True, limits=True, steps_take_time=True), objective_lists, st.randoms())
def test_after_any_moves_annealing_has_the_costs_that_the_simulator_gives_its_list(problem, objective, rng):
    problem = replace(problem, jobs=[replace(job, deadline=None) for job in problem.jobs])
    if rng.random() < 0.5:
        problem = as_pins(problem, [each for each in solve(problem, "edd").schedule or () if rng.random() < 0.2])
    instance, start = dispatched(problem, objective)
    assume(has_needs(instance.shop))
    worker = cooling._Worker(instance, start, rng.randrange(1000), 0)
    worker._weigh()
    worker.judge.weights[1:-3] += 1e-9  # or not every objective would be scored
    worker._load(worker._kept().copy())
    worker.state["temperature"] = 3
    for _ in range(3):
        anneal(instance.shop, worker.goal, worker.annealer, 3000, False)
        kept, costs = worker._kept(), worker.judge.costs[KEPT]
        solution = instance.offer_with_holds(as_sequencing(instance.shop, kept), kept["hold"])
        if not costs[0]:
            assert solution.rank[:-1] == tuple(costs[:-3])
            assert not check(problem, named_schedule(problem, instance.shop, solution.sequencing, solution.timing))
