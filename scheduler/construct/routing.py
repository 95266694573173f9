"""Chooses routes and machines greedily, one job after another."""

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, as_int64, helper, inlined, kernel
from scheduler.timing.after import arrival, new_join_ends, parts_first, pass_on
from scheduler.timing.placing import is_unlimited, occupy, place, ready_at
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop

# Time spent on a machine is assumed to delay one in this many of the pallets that are still to come there.
_DELAYED_SHARE = 4


def choose_machines(shop: Shop, jobs: Ints, machines: Records, join_ends: Ints) -> Ints:
    """Returns an option for each job and step, found by loading the jobs in turn onto machines in the given states."""
    choices = np.zeros((len(jobs), shop.jobs["most_steps"].max()), np.int64)
    _choose_machines(shop, jobs, machines.copy(), join_ends.copy(), choices)
    return choices


def load_in_order(shop: Shop, jobs: Ints) -> Sequencing:
    """Puts each job in turn last on the machines chosen for it. This is the quickest schedule to make."""
    jobs = jobs[parts_first(shop, jobs)]
    choices = choose_machines(shop, jobs, shop.machines, new_join_ends(shop))
    lengths = shop.steps["steps_after"][shop.options["step"][choices[:, 0]]] + 1
    return Sequencing(np.repeat(jobs, lengths), choices[np.arange(choices.shape[1]) < lengths[:, None]])


@inlined
def machine_time_cost(shop: Shop, pallets_to_come: int, setup: int, option: int) -> int:
    """Estimates how much a step delays later pallets. It is added to the step's end when machines are compared.

    Comparing ends alone would spread an order over every machine that can make it, however slow, with a setup on each.
    """
    if is_unlimited(shop, option):
        return 0
    delayed = 1 + pallets_to_come // (_DELAYED_SHARE * len(shop.machines))
    return delayed * (setup + shop.options[option].duration) + setup


@kernel
def _choose_machines(shop: Shop, jobs: Ints, machines: Records, join_ends: Ints, choices: Ints) -> None:
    for index, job in enumerate(jobs):
        routes = shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]
        best, least = routes[0], NEVER
        for route in routes if len(routes) > 1 else routes[:0]:
            cost = _load_route(
                shop, job, route, len(jobs) - index, machines, join_ends, choices[index], as_int64(False)
            )
            best, least = route if cost < least else best, min(cost, least)
        _load_route(shop, job, best, len(jobs) - index, machines, join_ends, choices[index], as_int64(True))


@helper
def _load_route(
    shop: Shop, job: int, first_step: int, to_come: int, machines: Records, join_ends: Ints, options: Ints, books: int
) -> int:
    """Puts each step last on its cheapest machine, and returns the cost. The states change only if it `books`."""
    job_end, spent = arrival(shop, join_ends, job), 0
    for number in range(shop.steps[first_step].steps_after + 1):
        step, best_end, best_cost = shop.steps[first_step + number], as_int64(NEVER), 0
        ready = ready_at(shop, first_step + number, job_end)
        for option in range(step.options_from, step.options_to):
            setup, _, end = place(shop, machines[shop.options[option].machine], job, option, ready)
            cost = machine_time_cost(shop, to_come, setup, option)
            if end + cost < best_end + best_cost:
                options[number], best_end, best_cost = option, end, cost
        job_end, spent = best_end, spent + best_cost
        if books:
            occupy(shop, machines[shop.options[options[number]].machine], job, options[number], best_end)
            pass_on(shop, join_ends, job, best_end)
    return job_end + spent
