"""The route for each job before dispatching, and the measure by which machines are chosen."""

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, as_int64, helper, inlined, kernel
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import MACHINE_STATE, Sequencing, time_option

# One in this many of the pallets still to come on a machine is taken to be delayed by time spent there.
_DELAYED_SHARE = 4


def choose_machines(shop: Shop, jobs: Ints, machines: Records) -> Ints:
    """For each of `jobs` and each step an option, found by loading them one by one onto machines in the given state."""
    choices = np.zeros((len(jobs), shop.jobs["most_steps"].max()), np.int64)
    _choose_machines(shop, jobs, machines.copy(), choices)
    return choices


def load_in_order(shop: Shop, jobs: Ints) -> Sequencing:
    """Each job in turn goes last on the machines chosen for it. This is the quickest schedule to make."""
    choices = choose_machines(shop, jobs, shop.machines.astype(MACHINE_STATE))
    lengths = shop.steps["steps_after"][shop.options["step"][choices[:, 0]]] + 1
    return Sequencing(np.repeat(jobs, lengths), choices[np.arange(choices.shape[1]) < lengths[:, None]])


@inlined
def machine_time_cost(shop: Shop, pallets_to_come: int, setup: int, duration: int) -> int:
    """What a step costs later pallets, to be added to its own end when machines are compared.

    By its own end alone, an order is spread over every machine that can make it, however slow, and pays for a setup
    on each.
    """
    delayed = 1 + pallets_to_come // (_DELAYED_SHARE * len(shop.machines))
    return delayed * (setup + duration) + setup


@kernel
def _choose_machines(shop: Shop, jobs: Ints, machines: Records, choices: Ints) -> None:
    for index, job in enumerate(jobs):
        routes = shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]
        best, least = routes[0], NEVER
        for route in routes if len(routes) > 1 else routes[:0]:
            cost = _load_route(shop, job, route, len(jobs) - index, machines, choices[index], as_int64(False))
            best, least = route if cost < least else best, min(cost, least)
        _load_route(shop, job, best, len(jobs) - index, machines, choices[index], as_int64(True))


@helper
def _load_route(
    shop: Shop, job: int, first_step: int, to_come: int, machines: Records, options: Ints, books: int
) -> int:
    """The cost of putting each step last on its cheapest machine. If it `books`, the machines keep the work."""
    product, job_end, spent = shop.jobs[job].product, shop.jobs[job].release, 0
    for number in range(shop.steps[first_step].steps_after + 1):
        step, best_end, best_cost = shop.steps[first_step + number], NEVER, 0
        for option in range(step.options_from, step.options_to):
            machine = shop.options[option].machine
            setup = setup_time(shop.setups, machine, machines[machine].product, product)
            end = time_option(shop, option, machines[machine].free, setup, job_end)[1]
            cost = machine_time_cost(shop, to_come, setup, shop.options[option].duration)
            if end + cost < best_end + best_cost:
                options[number], best_end, best_cost = option, end, cost
        job_end, spent = best_end, spent + best_cost
        if books:
            state = machines[shop.options[options[number]].machine]
            state.free, state.product = best_end, product
    return job_end + spent
