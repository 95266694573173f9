"""PyJobShop on CP-SAT, as the peer: `python -m benchmarks.peer FILE OBJECTIVE SECONDS THREADS` prints its value.

Its machine sequences are timed by Flowline's simulator and checked, so both are measured by the same rules.
"""

import sys
from collections import defaultdict
from itertools import pairwise
from typing import Any

from pyjobshop import Model

from benchmarks.common import read_shop
from scheduler import Operation, Problem, check, evaluate
from scheduler.objectives import parse_objectives
from scheduler.scoring.instance import Instance
from scheduler.timing.names import index_schedule, named_schedule, usable_part


def solve_with_peer(problem: Problem, objective: str, seconds: float, threads: int) -> float | None:
    model, steps = _build(problem, objective)
    result = model.solve(time_limit=seconds, num_workers=threads, display=False)
    if not result.best.tasks:
        return None
    theirs = [
        Operation(*step, problem.machines[task.resources[0]].name, task.start, task.start, task.end)
        for step, task in zip(steps, result.best.tasks, strict=False)
        if task.present
    ]
    instance = Instance(problem, parse_objectives(objective))
    solution = instance.judge(index_schedule(problem, instance.shop, usable_part(problem, theirs))[0])
    schedule = named_schedule(problem, instance.shop, solution.sequencing, solution.timing)
    assert not check(problem, schedule)
    return evaluate(problem, schedule, objective)[objective]


def _build(problem: Problem, objective: str) -> tuple[Any, list[tuple[str, str, int]]]:
    """The model, and the job, route and step of each of its first tasks. One of its jobs is one of our orders."""
    model = Model()
    machines = {machine.name: model.add_machine(breaks=list(machine.breaks)) for machine in problem.machines}
    # Only the sets of operators have resources: crews of a fixed size, one for each need, in whole amounts.
    crews = {crew.name: model.add_renewable(crew.steps[0][1]) for crew in problem.resources}
    has_breaks = any(machine.breaks for machine in problem.machines)
    orders, steps, users = {}, [], defaultdict(list)
    firsts, lasts = defaultdict(list), defaultdict(list)  # by job, one task for each route
    for job in problem.jobs:
        if job.order not in orders:
            orders[job.order] = model.add_job(int(job.weight), job.release, due_date=job.due)
        has_routes = len(job.routes) > 1
        for route in job.routes:
            own = problem.routes[route]
            tasks = [model.add_task(orders[job.order], allow_breaks=has_breaks, optional=has_routes) for _ in own]
            steps += [(job.name, route, number + 1) for number in range(len(own))]
            firsts[job.name].append(tasks[0])
            lasts[job.name].append(tasks[-1])
            for task, step in zip(tasks, own, strict=True):
                for name, duration in step.machines.items():
                    needs = step.needs_on(name)
                    taken = [machines[name], *(crews[need.resources[0]] for need in needs)]
                    model.add_mode(task, taken, duration, [0, *(int(need.amount) for need in needs)])
                    users[name].append((task, step.setting or job.product))
            for (before, after), step in zip(pairwise(tasks), own[1:], strict=True):
                model.add_end_before_start(before, after, step.min_wait)
            if has_routes:
                model.add_select_all_or_none(tasks)
        if has_routes:
            model.add_select_exactly_one(firsts[job.name])
    for job in problem.jobs:
        for last in (task for part in job.after for task in lasts[part]):
            for first in firsts[job.name]:
                model.add_end_before_start(last, first)
    for machine in problem.machines:
        if machine.setups:
            opening = model.add_task(latest_start=0)  # stands for the setting that the machine begins with
            model.add_mode(opening, machines[machine.name], 0)
            for before, previous in [(opening, machine.initial_product), *users[machine.name]]:
                for after, setting in users[machine.name]:
                    if time := machine.setup_time(previous, setting, problem.families):
                        model.add_setup_time(machines[machine.name], before, after, time)
    model.set_objective(**{"weight_makespan" if objective == "makespan" else "weight_total_tardiness": 1})
    return model, steps


if __name__ == "__main__":
    print(solve_with_peer(read_shop(sys.argv[1]), sys.argv[2], float(sys.argv[3]), int(sys.argv[4])) or "")
