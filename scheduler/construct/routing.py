"""The route for each job before dispatching, and the measure by which machines are chosen."""

import numpy as np

from scheduler.timing.kernel import NEVER, NONE, Ints, Records, inlined, kernel
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import time_option

# One in this many of the pallets still to come on a machine is taken to be delayed by time spent there.
_DELAYED_SHARE = 4


def choose_routes(shop: Shop, jobs: Ints, machines: Records) -> Ints:
    """The first step of a route for each of `jobs`, loading them one by one onto machines in the given state."""
    first_steps = np.empty(len(jobs), np.int64)
    _choose_routes(shop, jobs, machines.copy(), first_steps)
    return first_steps


@inlined
def machine_time_cost(shop: Shop, pallets_to_come: int, setup: int, duration: int) -> int:
    """What a step costs later pallets, to be added to its own end when machines are compared.

    By its own end alone, an order is spread over every machine that can make it, however slow, and pays for a setup
    on each.
    """
    delayed = 1 + pallets_to_come // (_DELAYED_SHARE * len(shop.machines))
    return delayed * (setup + duration) + setup


@kernel
def _choose_routes(shop: Shop, jobs: Ints, machines: Records, first_steps: Ints) -> None:
    for index, job in enumerate(jobs):
        least = NEVER
        first_steps[index] = shop.routes[shop.jobs[job].routes_from]
        for route in range(shop.jobs[job].routes_from, shop.jobs[job].routes_to):
            cost = _load_route(shop, job, shop.routes[route], len(jobs) - index, machines, False)
            if cost < least:
                least, first_steps[index] = cost, shop.routes[route]
        _load_route(shop, job, first_steps[index], len(jobs) - index, machines, True)


@kernel
def _load_route(shop: Shop, job: int, first_step: int, to_come: int, machines: Records, book: bool) -> int:
    """The cost of putting each step last on its cheapest machine. With `book`, the machines keep the work."""
    product, job_end, spent = shop.jobs[job].product, shop.jobs[job].release, 0
    for step in range(first_step, first_step + shop.steps[first_step].steps_after + 1):
        best_machine, best_end, best_cost = NONE, 0, 0
        for option in range(shop.steps[step].options_from, shop.steps[step].options_to):
            machine = shop.options[option].machine
            setup = setup_time(shop.setups, machine, machines[machine].product, product)
            end = time_option(shop, option, machines[machine].free, setup, job_end)[1]
            cost = machine_time_cost(shop, to_come, setup, shop.options[option].duration)
            if best_machine == NONE or end + cost < best_end + best_cost:
                best_machine, best_end, best_cost = machine, end, cost
        job_end, spent = best_end, spent + best_cost
        if book:
            machines[best_machine].free, machines[best_machine].product = best_end, product
    return job_end + spent
