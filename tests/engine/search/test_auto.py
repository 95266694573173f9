import random
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scheduler import Job, Machine, Problem, Setup, Step, check, evaluate, solve
from scheduler.construct.routing import load_in_order
from scheduler.construct.rules import RULES
from scheduler.kernels.random import new_dice
from scheduler.objectives import parse_objectives
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance
from scheduler.search import acceptance, annealing, flow_shop, graph, lists, relinking, replay, tabu
from scheduler.search.energy import guided_goal, weigh
from scheduler.timing.sequencing import Sequencing, slots_of
from scheduler.timing.simulate import simulate, weave_pins
from tests.engine.naive import every_sequence, timed_with_waits
from tests.engine.problems import job_shop, objective_lists, problems, with_a_schedule
from tests.engine.timing.test_pins import pinning

seeds = st.integers(0, 10**6)


def started(problem, objective="makespan"):
    instance = Instance(problem, parse_objectives(objective))
    return instance, instance.offer(load_in_order(instance.shop, instance.job_order))


def plain(problem):
    machines = [replace(machine, setups=(), breaks=()) for machine in problem.machines]
    return replace(problem, machines=machines, jobs=[replace(job, routes=job.routes[:1]) for job in problem.jobs])


def equal_stages(rng, jobs, shortest=0):
    stages = [
        [f"S{stage}M{number}" for number in range(rng.randint(1 + (stage == 0), 3))]
        for stage in range(rng.randint(1, 4))
    ]
    routes = {
        f"J{job}": [Step(dict.fromkeys(names, rng.randint(shortest, 30))) for names in stages] for job in range(jobs)
    }
    return Problem(
        [Machine(name) for names in stages for name in names], routes, [Job(name, [name]) for name in routes]
    )


@settings(max_examples=max(40, settings().max_examples // 4))
@given(problems(most_jobs=3), objective_lists)
def test_it_finds_the_optimum_of_a_tiny_problem(problem, objective):
    sequences = list(islice(every_sequence(problem), 300))
    assume(len(sequences) < 300 and len(problem.jobs) > 1)
    first = objective.split(",")[0]
    optimum = min(evaluate(problem, timed_with_waits(problem, sequence), first)[first] for sequence in sequences)
    seen = []
    watch = {
        "progress": lambda progress: seen.append(progress.objective.get(first)),
        "stop": lambda: optimum in seen[-1:],
    }
    assert solve(problem, "auto", objective, time_limit=60, **watch).objective[first] == pytest.approx(optimum)


def annealer_for(instance, start, by_operation, seed):
    """Its list is `start`'s, and its weights are those that `auto` would begin with."""
    shop, goal, jobs = instance.shop, guided_goal(instance), lists.new_list(instance.shop, by_operation)
    lists.from_sequencing(shop, jobs, start.sequencing, start.timing.operations["start"])
    annealer = annealing.new_annealer(instance, goal, jobs, new_dice(np.random.default_rng(seed)))
    annealing.anneal(shop, goal, annealer, 0, True)
    energy = weigh(instance, goal, annealer.judge.costs[acceptance.BEST])
    annealer.judge.weights[:], annealer.judge.state["temperature"] = energy.weights, 1
    replay.set_prices(annealer.replay, goal, -1 if by_operation else energy.priced_term, (energy.weights[1], 0, 0))
    return annealer, goal


@given(problems(most_jobs=20, limits=True), objective_lists, st.booleans(), seeds)
def test_the_costs_that_annealing_keeps_incrementally_are_the_simulators(problem, objective, by_operation, seed):
    instance, start = started(problem, objective)
    by_operation = by_operation and not instance.has_max_waits  # only a list of jobs keeps maximum waits
    annealer, goal = annealer_for(instance, start, by_operation, seed)
    shop, jobs = instance.shop, annealer.jobs
    for is_fresh in (True, False, False):
        annealing.anneal(shop, goal, annealer, 20_000, is_fresh)
        best = jobs._replace(entries=annealer.best_entries, choices=annealer.best_choices)
        costs, solution = annealer.judge.costs[acceptance.BEST], instance.judge(lists.to_sequencing(shop, best))
        assert solution.rank == (*costs[:-3], costs[-2])
        kept = instance.judge(lists.to_sequencing(shop, jobs))
        assert (kept.excess, kept.lots) == tuple(annealer.judge.costs[acceptance.KEPT, [0, -2]])
        assert by_operation or kept.timing.job_end.tolist() == annealer.replay.job_end.tolist()


@given(problems(most_jobs=25, steps_take_time=True), seeds)
def test_with_pins_annealing_keeps_the_simulators_overrun_and_setups(problem, seed):
    rng = random.Random(seed)
    pinned = [each for each in solve(problem, "edd").schedule if rng.random() < 0.1]
    problem = pinning(problem, pinned)
    instance, start = started(problem, "setup-time")
    annealer, goal = annealer_for(instance, start, False, seed)
    shop = instance.shop
    pins = shop.steps["pin"][shop.options["step"]]
    of_the_pins = evaluate(problem, pinned, "setup-time")["setup-time"]  # a list counts only what it adds to these
    for is_fresh in (True, False, False):
        annealing.anneal(shop, goal, annealer, 20_000, is_fresh)
        overrun, setups = annealer.judge.costs[acceptance.KEPT, :2]
        listed = lists.to_sequencing(shop, annealer.jobs)
        woven, starts = weave_pins(shop, listed)
        assert overrun == (starts - pins[woven.option])[pins[woven.option] >= 0].sum()
        assert overrun or setups + of_the_pins == simulate(shop, woven).operations["setup"].sum()


@pytest.mark.parametrize("seed", range(3))
def test_annealing_passes_a_late_parents_price_to_the_part_that_it_waits_for(seed):
    """So many jobs stand between part and parent that a move is judged long before the parent is played."""
    routes = {"saw": [Step({"Saw": 10})], "out": [Step({"Out": 1})]}
    jobs = [Job("rival", ["saw"], due=10), Job("part", ["saw"]), *(Job(str(n), ["out"], release=15) for n in range(60))]
    jobs.append(Job("parent", ["out"], due=11, weight=5, after=["part"]))
    instance, _ = started(Problem([Machine("Saw"), Machine("Out", kind="unlimited")], routes, jobs), "order-tardiness")
    start = instance.judge(load_in_order(instance.shop, np.arange(len(jobs))))
    annealer, goal = annealer_for(instance, start, False, seed)
    annealing.anneal(instance.shop, goal, annealer, 0, True)
    assert (start.scores[0], annealer.replay.links["as_part"].tolist()) == (50, [0, 5, *[0] * 61])
    annealing.anneal(instance.shop, goal, annealer, 200_000, False)
    assert annealer.judge.costs[acceptance.BEST, 1] == 10


def test_annealing_notices_a_machine_that_is_free_at_the_same_time_but_set_up_for_another_product():
    jobs = [Job(str(number), ["r"], "pqr"[number % 3], "order") for number in range(40)]
    machine = Machine("M", setups=[Setup("p", 1, "q"), Setup("r", 1, "p")])
    instance, start = started(Problem([machine], {"r": [Step({"M": 100})]}, jobs), "setup-time")
    annealer, goal = annealer_for(instance, start, False, 0)
    for move in range(1000):
        annealing.anneal(instance.shop, goal, annealer, 1, move == 0)
        kept = instance.judge(lists.to_sequencing(instance.shop, annealer.jobs))
        assert annealer.judge.costs[acceptance.KEPT, 1] == kept.scores[0]


@pytest.mark.parametrize(
    ("ways", "has_loops"), [(["AB", "BC"], False), (["AB", "BC", "CA"], True), (["ABA"], True), (["C"], False)]
)
def test_routes_loop_if_work_can_come_back_to_a_machine(ways, has_loops):
    routes = {way: [Step({name: 1}) for name in way] for way in ways}
    problem = Problem([Machine(name) for name in "ABC"], routes, [Job(way, [way]) for way in ways])
    assert started(problem)[0].flow.has_loops == has_loops


def test_cold_annealing_keeps_no_change_for_the_worse():
    instance, start = started(job_shop(10, 5, seed=1), "total-flow-time")
    annealer, goal = annealer_for(instance, start, True, 0)
    annealer.judge.state["temperature"] = 1e-9
    annealing.anneal(instance.shop, goal, annealer, 100_000, False)
    assert annealer.judge.costs[acceptance.KEPT, 1] == annealer.judge.costs[acceptance.BEST, 1] < start.scores[0]


def test_tabu_search_leaves_local_optima_behind():
    problem = job_shop(8, 8, seed=2)
    best = solve(problem, "multi-pcp", workers=1)
    instance, start = started(problem)
    shop, moved, order = instance.shop, graph.new_graph(instance.shop), slots_of(instance.shop, start.sequencing)
    graph.load(shop, moved, order, start.sequencing.option[np.argsort(order)])
    search = tabu.new_tabu(len(order), new_dice(np.random.default_rng(0)))
    tabu.begin(search, tenure=5)
    tabu.search(shop, moved, search, 10**6, -1, 10**6)
    assert search.state[0]["best"] <= 1.02 * best.bound["makespan"]


def test_tabu_search_takes_on_links_and_unlimited_machines():
    shop = job_shop(8, 4, seed=1)
    jobs = [
        replace(job, after=[each.name for each in shop.jobs[: number // 4 * 2]]) for number, job in enumerate(shop.jobs)
    ]
    problem = Problem([replace(shop.machines[0], kind="unlimited"), *shop.machines[1:]], shop.routes, jobs)
    best = solve(problem, "multi-pcp", workers=1)
    instance, start = started(problem)
    assert best.status == "optimal"
    assert relinking.suits_tabu_search(instance)
    relinking.relink(instance, Control(inf, lambda: False, lambda *_: None), start)
    assert instance.best.scores[0] == best.objective["makespan"] < start.scores[0]


@pytest.mark.parametrize(
    ("objective", "stage"), [("makespan", "Searching along the critical path"), ("total-flow-time", "Annealing")]
)
def test_it_chooses_the_search_that_suits_the_objective(monkeypatch, objective, stage):
    monkeypatch.setattr("scheduler.runtime.control._REPORT_SECONDS", 0)
    searches, seen = {"Searching along the critical path", "Annealing"}, []
    watch = {"progress": lambda progress: seen.append(progress.stage), "stop": lambda: seen and seen[-1] in searches}
    solve(job_shop(20, 16, seed=1), "auto", objective, workers=1, **watch)
    assert searches.intersection(seen) == {stage}


def test_once_the_makespan_is_the_least_the_next_objective_is_lowered():
    # Too many jobs for insertion and posting. The long job fixes the makespan; no rule puts the heavy jobs first.
    jobs = [Job(str(number), ["short"], due=9 + 900 * (number % 2), weight=1 + number % 2) for number in range(302)]
    routes = {"short": [Step({"M": 1})], "long": [Step({"N": 400})]}
    problem = Problem([Machine("M"), Machine("N")], routes, [*jobs, Job("long", ["long"], weight=0)])
    objective, seen = "makespan,total-weighted-flow-time", []
    by_rules = min(solve(problem, rule, objective).objective["total-weighted-flow-time"] for rule in RULES)
    watch = {
        "progress": lambda progress: seen.append(progress.objective.get("total-weighted-flow-time", inf)),
        "stop": lambda: min(seen, default=inf) < by_rules,
    }
    assert solve(problem, "auto", objective, **watch).objective["total-weighted-flow-time"] < by_rules


@given(problems(most_jobs=12).map(plain), seeds)
def test_tabu_search_keeps_its_heads_tails_and_order_true(problem, seed):
    instance, start = started(problem)
    assert relinking.suits_tabu_search(instance)
    shop, jobs = instance.shop, np.repeat(np.arange(len(problem.jobs)), instance.shop.jobs["most_steps"])
    moved, fresh, order = graph.new_graph(shop), graph.new_graph(shop), slots_of(shop, start.sequencing)
    graph.load(shop, moved, order, start.sequencing.option[np.argsort(order)])
    search = tabu.new_tabu(len(moved.order), new_dice(np.random.default_rng(seed)))
    tabu.begin(search, tenure=3)
    for _ in range(5):
        tabu.search(shop, moved, search, 10**6, -1, 2000)
        options = moved.nodes["option"][: len(order)].astype(np.int64)
        listed, best_order = (each[each < len(order)] for each in (moved.order, search.best_order))
        graph.load(shop, fresh, listed, options)
        for field in ("head", "tail", "after"):
            assert (moved.nodes[field] == fresh.nodes[field])[: len(moved.order)].all()
        timing = instance.judge(Sequencing(jobs[listed], options[listed])).timing
        assert (timing.operations["start"] == moved.nodes["head"][listed]).all()
        best = instance.judge(Sequencing(jobs[best_order], search.best_options[best_order]))
        assert best.scores[0] == search.state[0]["best"]


@settings(max_examples=40)
@given(seeds)
def test_what_stage_packing_offers_is_as_short_as_it_reckons(seed):
    instance, start = started(equal_stages(random.Random(seed), jobs=9))
    assert flow_shop.has_equal_stages(instance)
    claims, original = [], flow_shop._best_of

    def spy(shop, stages, steps):
        sequencing = original(shop, stages, steps)
        claims.append(instance.judge(sequencing).scores[0] <= stages.state[0]["best"])
        return sequencing

    looks = iter(range(1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flow_shop, "_best_of", spy)
        flow_shop.pack_stages(instance, Control(inf, lambda: next(looks, None) is None, lambda *_: None), start)
    assume(claims)
    assert all(claims)
    assert instance.best.scores < start.scores


def test_a_shop_with_a_release_is_not_packed_by_stages():
    problem = equal_stages(random.Random(1), jobs=4)
    released = replace(problem, jobs=[replace(problem.jobs[0], release=1), *problem.jobs[1:]])
    assert [flow_shop.has_equal_stages(started(each)[0]) for each in (problem, released)] == [True, False]


def test_unequal_machines_are_not_taken_for_equal_stages():
    problem = equal_stages(random.Random(1), jobs=4)
    steps = problem.routes["J0"]
    slower = Step({name: time + index for index, (name, time) in enumerate(steps[0].machines.items())})
    assert not flow_shop.has_equal_stages(
        started(replace(problem, routes=problem.routes | {"J0": [slower, *steps[1:]]}))[0]
    )


@given(problems(limits=True), objective_lists)
def test_it_is_never_worse_than_the_schedule_it_starts_from(problem, objective):
    problem, schedule = with_a_schedule(problem)
    earlier = solve(problem, "auto", objective, time_limit=0.02, start=schedule)
    again = solve(problem, "auto", objective, time_limit=0, start=earlier.schedule)
    assert check(problem, earlier.schedule) == check(problem, again.schedule) == []
    assert list(again.objective.values()) <= list(earlier.objective.values())


def test_a_start_that_waits_so_as_not_to_be_early_is_kept():
    problem = Problem([Machine("M")], {"r": [Step({"M": 5})]}, [Job("a", ["r"], due=50)])
    [operation] = solve(problem).schedule
    start = [replace(operation, setup_start=45, start=45, end=50)]
    assert solve(problem, "auto", "total-earliness", start=start).schedule == start


@given(problems(limits=False), problems(limits=False))
def test_a_start_from_another_problem_does_no_harm(problem, other):
    assert check(problem, solve(problem, time_limit=0, start=solve(other, "spt").schedule).schedule) == []


def test_an_orders_pallets_stay_together_where_splitting_gains_nothing():
    jobs = [
        Job(f"{order}/{n}", ["r"], product="p", order=order, due=1000, release=n) for n in range(4) for order in "ABC"
    ]
    problem = Problem([Machine("M", available_from=9, setups=[Setup("p", 1)])], {"r": [Step({"M": 10})]}, jobs)
    scattered = [replace(each, job=job.name) for each, job in zip(solve(problem, "edd").schedule, jobs, strict=True)]
    orders = "".join(operation.job[0] for operation in solve(problem, time_limit=1, start=scattered).schedule)
    assert all(order * 4 in orders for order in "ABC")


def test_it_beats_what_it_starts_from_on_a_job_shop_and_proves_a_small_one():
    problem = job_shop(15, 10, seed=3)
    published = solve(problem, "multi-pcp", options={"procedure": "published"})
    assert solve(problem, time_limit=2).objective["makespan"] < published.objective["makespan"]
    assert solve(job_shop(6, 6, seed=1)).status == "optimal"


def test_an_orders_equal_pallets_begin_in_their_own_order():
    route = [Step({"A": 3, "B": 5}), Step({"C": 2})]
    jobs = [Job(f"{order}/{n}", ["r"], "p", order, due=20) for order in "XY" for n in range(9)]
    schedule = solve(Problem([Machine(name) for name in "ABC"], {"r": route}, jobs), time_limit=0.2).schedule
    begun = [each.job for each in schedule if each.step == 1]
    assert sorted(begun, key=lambda name: name[0]) == [job.name for job in jobs]
