"""Problems for tests: small named ones, and random ones for Hypothesis."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import ceil

from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from scheduler import Job, Machine, Need, Operation, Pin, Problem, Resource, Setup, Step, solve
from scheduler.objectives import OBJECTIVES
from tests.engine.exhaustive import TooManyError, best_schedule


def line_and_pack():
    return Problem(
        families={"A": "bulb", "B": "tube"},
        machines=[
            Machine(
                "Line", initial_product="A", breaks=[(100, 130)], setups=[Setup("B", 50), Setup("tube", 20, "bulb")]
            ),
            Machine("Pack", setups=[Setup("A", 15), Setup("B", 15)]),
        ],
        routes={"main": [Step({"Line": 60}), Step({"Pack": 10}, min_wait=5)]},
        jobs=[
            Job("O1/1", ["main"], product="A", order="O1", due=80),
            Job("O2/1", ["main"], product="B", order="O2", due=180, weight=2),
        ],
    )


BEST_OF_LINE_AND_PACK = [
    Operation("O1/1", "main", 1, "Line", 0, 0, 60),
    Operation("O1/1", "main", 2, "Pack", 50, 65, 75),
    Operation("O2/1", "main", 1, "Line", 60, 80, 170),
    Operation("O2/1", "main", 2, "Pack", 160, 175, 185),
]


def one_machine(*jobs, **machine):
    """Each job is (duration, keyword arguments); they are named a, b, c, …"""
    names = "abcdefgh"[: len(jobs)]
    return Problem(
        [Machine("M", **machine)],
        {name: [Step({"M": duration})] for name, (duration, _) in zip(names, jobs, strict=True)},
        [Job(name, [name], **more) for name, (_, more) in zip(names, jobs, strict=True)],
    )


def assembly(quick=None, parent=None, more=()):
    """Two parts on their own machines, and their parent, which is listed first."""
    routes = {"quick": [Step({"Saw": 20})], "slow": [Step({"Mill": 30})], "parent": [Step({"Bench": 10})]}
    top = Job("parent", ["parent"], **{"after": ["quick", "slow"]} | (parent or {}))
    jobs = [top, Job("quick", ["quick"], **quick or {}), Job("slow", ["slow"]), *more]
    return Problem([Machine("Saw"), Machine("Mill"), Machine("Bench")], routes, jobs)


def shared_shop(machines, resources, **jobs):
    """Jobs of one step, each given as the step or as (step, keyword arguments). A machine may be just a name."""
    jobs = {name: job if isinstance(job, tuple) else (job, {}) for name, job in jobs.items()}
    return Problem(
        [Machine(each) if isinstance(each, str) else each for each in machines],
        {name: [step] for name, (step, _) in jobs.items()},
        [Job(name, [name], **more) for name, (_, more) in jobs.items()],
        resources=resources,
    )


def press_shop():
    """A setter who is away from 5 to 8, one mould, an operator who tends two machines, and an oven."""
    pressing = [Need(["Setter"], during="setup"), Need(["Mould"]), Need(["Early", "Late"], 0.5, "processing")]
    return Problem(
        [
            Machine("P1", breaks=[(14, 16)], setups=[Setup("lid", 4)]),
            Machine("P2", setups=[Setup("lid", 4)]),
            Machine("Oven", breaks=[(60, 70)], setups=[Setup("anneal", 2)], kind="batch", capacity=10),
        ],
        {
            "lid": [
                Step({"P1": 6, "P2": 6}, setting="lid", needs=pressing),
                Step({"Oven": 9}, setting="anneal", unbroken=True, needs=[Need(["Late"])]),
            ]
        },
        [Job("a", ["lid"], size=4), Job("b", ["lid"], size=6)],
        resources=[
            Resource("Setter", "crew", [(0, 1), (5, 0), (8, 1)]),
            Resource("Mould", "tool", 1),
            Resource("Early", "crew", [(0, 1), (20, 0)]),
            Resource("Late", "crew", [(20, 1)]),
        ],
    )


PRESS_SHOP_PLAN = [
    Operation("a", "lid", 1, "P1", 3, 12, 20, ("Setter", "Mould", "Early")),
    Operation("b", "lid", 1, "P2", 20, 24, 30, ("Setter", "Mould", "Late")),
    Operation("a", "lid", 2, "Oven", 30, 32, 41, ("Late",)),
    Operation("b", "lid", 2, "Oven", 30, 32, 41, ("Late",)),
]


def spans_by_job(schedule):
    """For jobs of one step."""
    return {each.job: (each.start, each.end) for each in schedule}


def job_shop(jobs, machines, seed, longest=99):
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(machines)]
    routes = {
        f"J{job}": [Step({name: rng.randint(1, longest)}) for name in rng.sample(names, machines)]
        for job in range(jobs)
    }
    return Problem([Machine(name) for name in names], routes, [Job(name, [name]) for name in routes])


def random_problem(rng, most_jobs=7, limits=False, steps_take_time=False, links=True, resources=False):
    """Anything the model allows: loops, steps of no length, touching breaks, setups that break the triangle rule.

    With `resources`, it has crews, tools, batch machines and unbroken steps too.
    """
    products = ["p", "q", "r", "s"][: rng.randint(1, 4)]
    has_settings, has_unlimited, has_links = (rng.random() < 0.4 for _ in range(3))
    settings = products + ["x", "y"] * has_settings
    families = {setting: rng.choice("FG") for setting in settings if rng.random() < 0.7}
    names = [f"M{number}" for number in range(rng.randint(1, 6))]
    has_setups, has_breaks, in_stages = (rng.random() < 0.6 for _ in range(3))
    shortest = max(rng.choice([0, 1, 1]), int(steps_take_time))

    def machine(name):
        breaks, moment = [], rng.randint(-5, 5)
        for _ in range(rng.randint(0, 5) * has_breaks):
            start = moment + rng.randint(0, 15)
            moment = start + rng.randint(1, 10)
            breaks.append((start, moment))
        pairs = [(None, to) for to in settings] + [(one, other) for one in settings for other in settings]
        pairs += [(one, other) for one in sorted(set(families.values())) for other in sorted(set(families.values()))]
        setups = [Setup(to, rng.choice([0, 1, 3, 8, 25]), previous) for previous, to in pairs if rng.random() < 0.5]
        initial, kind = rng.choice([None, "other", *settings]), rng.choice(["single", "unlimited"][: 1 + has_unlimited])
        return Machine(name, rng.choice([0, 0, 7]), initial, breaks, setups * has_setups, kind)

    def step(choices):
        chosen = rng.sample(choices, rng.randint(1, min(3, len(choices))))
        wait = rng.choice([0, 0, 4])
        most = rng.choice([None, None, wait, wait + 5]) if limits else None
        setting = rng.choice([None, *settings]) if has_settings else None
        return Step({name: rng.randint(shortest, 12) for name in chosen}, wait, most, setting)

    def with_room_for_setups(steps):
        """A maximum wait before a second visit to a machine could rule out every schedule."""
        for number, step in enumerate(steps):
            comes_back = any(step.machines.keys() & other.machines.keys() for other in steps[:number])
            yield replace(step, max_wait=None) if has_settings and comes_back else step

    def route():
        if not in_stages:
            return list(with_room_for_setups([step(names) for _ in range(rng.randint(1, 3))]))
        stages = [names[first : first + 2] for first in range(0, len(names), 2)]
        return [step(stage) for stage in stages if rng.random() < 0.85] or [step(stages[0])]

    routes = {f"R{number}": route() for number in range(rng.randint(1, 4))}
    jobs = [
        Job(
            f"J{number}",
            rng.sample(sorted(routes), rng.randint(1, min(2, len(routes)))),
            product=rng.choice(products),
            order=f"O{rng.randint(1, 4)}",
            release=rng.choice([0, 0, rng.randint(0, 30)]),
            due=rng.choice([None, *rng.sample(range(-5, 60), 3)]),
            deadline=rng.choice([None, rng.randint(10, 90)]) if limits else None,
            weight=rng.choice([1, 1, 3, 0.5, 0]),
        )
        for number in range(rng.randint(1, most_jobs))
    ]
    jobs = with_links(rng, jobs) if has_links and links else jobs
    problem = Problem([machine(name) for name in names], routes, jobs, families)
    return with_resources(rng, problem) if resources else problem


def with_resources(rng, problem, span=60, may_run_out=False):
    """Adds any mix of crews, tools, batch machines and unbroken steps. Capacities change only during the `span`.

    Unless something `may_run_out`, every job fits every batch machine, and in the end no resource is short.
    """
    has_crews, has_tools, has_loads, has_unbroken = (rng.random() < 0.6 for _ in range(4))
    kinds = ["crew"] * rng.randint(1, 3) * has_crews + ["tool"] * rng.randint(1, 2) * has_tools
    names = [f"{kind}{number}" for number, kind in enumerate(kinds)]

    def need(step):
        chosen = rng.sample(names, rng.randint(1, min(2, len(names))))
        machines = rng.sample(sorted(step.machines), 1) if rng.random() < 0.2 else []
        return Need(
            chosen, rng.choice([1, 1, 1, 0.5, 1 / 3, 2]), rng.choice(["both", "both", "setup", "processing"]), machines
        )

    def changed(step):
        needs = [need(step) for _ in range(rng.choice([0, 1, 1, 1, 2]) if names else 0)]
        return replace(step, needs=needs, unbroken=has_unbroken and rng.random() < 0.4)

    routes = {name: [changed(step) for step in steps] for name, steps in problem.routes.items()}

    def resource(name, kind):
        wanted = (
            sum(need.amount for need in step.needs if name in need.resources) for own in routes.values() for step in own
        )
        enough = rng.choice([0, 1, 1, 2]) if may_run_out and rng.random() < 0.2 else max(1, ceil(max(wanted)))
        times = sorted(rng.sample(range(-1, span), rng.choice([0, 0, 2, 3, 6])))
        pairs = [(moment, rng.choice([0, 0, 1, 1, 2])) for moment in times[:-1]] + [
            (moment, enough) for moment in times[-1:]
        ]
        return Resource(name, kind, pairs or enough)

    sizes = [1, 1, 1 / 3, 0.5, 2] + [3] * may_run_out
    machines = [
        replace(machine, kind="batch", capacity=rng.choice([2, 2.5, 4]))
        if has_loads and rng.random() < 0.5
        else machine
        for machine in problem.machines
    ]
    jobs = [replace(job, size=rng.choice(sizes)) for job in problem.jobs]
    return Problem(machines, routes, jobs, problem.families, list(map(resource, names, kinds)))


def tiny_problem(rng, most_operations=4):
    """Every rule, in a problem whose every schedule can be tried. Some have none."""
    names, settings = ["M", "N"][: rng.choice([1, 2, 2])], ["p", "p", "q"]
    has_setups, has_breaks, has_limits, has_pins, has_links = (rng.random() < 0.4 for _ in range(5))

    def machine(name):
        edges = sorted(rng.sample(range(9), 2 * rng.randint(0, 2) * has_breaks))
        setups = [Setup(to, rng.randint(0, 2), previous) for previous, to in [(None, "p"), (None, "q"), ("p", "q")]]
        kind = rng.choice(["single"] * 4 + ["unlimited"])
        breaks = list(zip(edges[::2], edges[1::2], strict=True))
        return Machine(name, rng.choice([0, 0, 2]), rng.choice([None, "p"]), breaks, setups * has_setups, kind)

    def step():
        times = {name: rng.choice([0, 1, 1, 2, 2, 3, 3]) for name in rng.sample(names, rng.choice([1, 1, len(names)]))}
        wait = rng.choice([0, 0, 1])
        return Step(
            times, wait, rng.choice([None, wait, wait + 1]) if has_limits else None, rng.choice([None, *settings])
        )

    routes, jobs, left = {}, [], rng.randint(2, most_operations)
    while left:
        name, length = f"J{len(jobs)}", rng.randint(1, min(2, left))
        own = {f"{name}{way}": [step() for _ in range(length)] for way in rng.choice(["a", "a", "a", "ab"])}
        deadline = rng.choice([None, rng.randint(3, 12)]) if has_limits else None
        job = Job(
            name,
            list(own),
            rng.choice(settings),
            f"O{rng.randint(1, 3)}",
            rng.choice([0, 0, 3]),
            rng.randint(0, 8),
            deadline,
        )
        routes, jobs, left = routes | own, [*jobs, job], left - length
    problem = Problem(list(map(machine, names)), routes, with_links(rng, jobs) if has_links else jobs)
    problem = with_resources(rng, problem, span=9, may_run_out=True)

    def pinned(job):
        steps = problem.routes[job.routes[0]]
        number = rng.randint(1, len(steps))
        name = rng.choice(sorted(steps[number - 1].machines))
        chosen = [rng.choice(need.resources) for need in steps[number - 1].needs_on(name)] * rng.randint(0, 1)
        return replace(job, routes=job.routes[:1], pins=[Pin(number, name, rng.choice([3, 4, 4, 5, 8, 9]), chosen)])

    return replace(problem, jobs=[pinned(job) if has_pins and rng.random() < 0.6 else job for job in problem.jobs])


def with_links(rng, jobs):
    """Joins, forks and chains, in no relation to the order of the jobs. Some jobs wait for the same others."""
    names, after, parts = rng.sample([job.name for job in jobs], len(jobs)), {}, []
    for count, name in enumerate(names):
        if rng.random() < 0.7:
            parts = rng.sample(names[:count], min(count, rng.randint(0, 3)))
        after[name] = parts
    return [replace(job, after=after[job.name]) for job in jobs]


@cache
def tiny_solved():
    """Tiny problems by seed, each with its shortest schedule or None. There are more under a thorough profile."""
    solved = {}
    for seed in range(2 * hypothesis_settings().max_examples):
        problem = tiny_problem(random.Random(seed))
        with suppress(TooManyError):
            solved[seed] = problem, best_schedule(problem)
    return solved


def problems(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_problem(rng, **options))


def with_a_schedule(problem):
    """The problem without the deadlines that a quick schedule misses, and that schedule."""
    free = replace(problem, jobs=[replace(job, deadline=None) for job in problem.jobs])
    schedule = solve(free, "multi-pcp", "makespan", time_limit=0.01).schedule
    ends = {operation.job: operation.end for operation in schedule}
    jobs = [job if ends[job.name] <= (job.deadline or 0) else replace(job, deadline=None) for job in problem.jobs]
    return replace(problem, jobs=jobs), schedule


def random_sequence(rng, problem, jobs):
    """(job, route, step index, machine) for every step of the jobs, in any order that keeps each job's own, and has
    parts before their parents."""
    left = {}
    for job in jobs:
        route = rng.choice(job.routes)
        machines = [rng.choice(sorted(step.machines)) for step in problem.routes[route]]
        left[job.name] = [(job, route, index, machine) for index, machine in enumerate(machines)]
    sequence = []
    while turns := [name for name, steps in left.items() for job, *_ in steps if not any(map(left.get, job.after))]:
        sequence.append(left[rng.choice(turns)].pop(0))
    return sequence


def untimed(sequence):
    return [Operation(job.name, route, index + 1, machine, 0, 0, 0) for job, route, index, machine in sequence]


def sequence_of(problem, schedule):
    jobs = {job.name: job for job in problem.jobs}
    return [(jobs[each.job], each.route, each.step - 1, each.machine) for each in schedule]


objective_lists = st.one_of(
    st.just("order-tardiness,setup-time,makespan"),
    st.lists(st.sampled_from(sorted(OBJECTIVES)), min_size=1, max_size=3, unique=True).map(",".join),
)
