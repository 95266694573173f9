"""Makes a problem easier, for proofs: if the easier one has no schedule, neither has the problem itself."""

from dataclasses import replace

from scheduler.model.problem import Problem
from scheduler.model.rules import Rule


def without_resources(problem: Problem) -> Problem:
    """Returns the problem with no crews, tools or unbroken steps, and with its batch machines unlimited.

    A crew's absence or a slower job in its load can make a step last longer, and so help to keep the maximum wait that
    follows it. With crews or loads, the maximum waits therefore go too.
    """
    keeps_waits = problem.rules.isdisjoint({Rule.CREWS, Rule.LOADS})
    machines = [replace(each, kind="unlimited", capacity=None) if each.is_batch else each for each in problem.machines]
    routes = {
        name: [
            replace(step, needs=(), unbroken=False, max_wait=step.max_wait if keeps_waits else None) for step in steps
        ]
        for name, steps in problem.routes.items()
    }
    jobs = [
        replace(job, pins=[replace(pin, resources=()) for pin in job.pins]) if job.pins else job for job in problem.jobs
    ]
    return Problem(machines, routes, jobs, problem.families)
