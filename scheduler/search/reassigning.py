"""The moves that give entries of a list other routes and machines."""

import numpy as np

from scheduler.kernels.compiling import NONE, as_int64, helper, inlined
from scheduler.kernels.random import Dice, below, uniform
from scheduler.search.lists import JobList, step_count
from scheduler.search.mover import PARAMS, Mover, lot_around, machine_of
from scheduler.timing.shop import Shop

_UNRANKED, _OWN, _MODELS, _WANTED = -2, 1, 3, 100  # what a machine adds to a route's score: see `rank_machines`


@inlined
def reassign_step(shop: Shop, jobs: JobList, mover: Mover, job: int) -> None:
    """Gives one of the job's steps a random machine, or the job a random route."""
    _remember(jobs, mover, job)
    route = _any_route(shop, mover.dice, job)
    if route != shop.options[jobs.choices[job, 0]].step and uniform(mover.dice) < PARAMS.new_route:
        for number in range(shop.steps[route].steps_after + 1):
            jobs.choices[job, number] = _any_option(shop, mover.dice, route + number)
    else:
        number = below(mover.dice, step_count(shop, jobs, job))
        jobs.choices[job, number] = _any_option(shop, mover.dice, shop.options[jobs.choices[job, number]].step)


@inlined
def reassign_lot(shop: Shop, jobs: JobList, mover: Mover, position: int, first: int, last: int) -> None:
    """Draws one machine, perhaps on another route, and moves the lot's pallets to it."""
    job, dice = jobs.entries[position], mover.dice
    route, sharing = as_int64(shop.options[jobs.choices[job, 0]].step), as_int64(NONE)
    if uniform(dice) < PARAMS.any_route:
        route = _any_route(shop, dice, job)
    option = _any_option(shop, dice, route + below(dice, shop.steps[route].steps_after + 1))
    if uniform(dice) < PARAMS.only_sharing:
        sharing = machine_of(shop, jobs, job, below(dice, step_count(shop, jobs, job)))
    rank_machines(shop, jobs, mover, job, job, as_int64(shop.options[option].machine))
    assign_by_rank(shop, jobs, mover, first, last, sharing)


@inlined
def exchange_machines(
    shop: Shop, jobs: JobList, mover: Mover, position: int, first: int, last: int, partner: int
) -> None:
    """Has two lots exchange their machines for one step."""
    one, other, change = jobs.entries[position], jobs.entries[partner], mover.change[0]
    number = below(mover.dice, min(step_count(shop, jobs, one), step_count(shop, jobs, other)))
    ones, others = machine_of(shop, jobs, one, number), machine_of(shop, jobs, other, number)
    rank_machines(shop, jobs, mover, one, one, others)
    assign_by_rank(shop, jobs, mover, first, last, ones)
    other_first, other_last = lot_around(shop, jobs, partner)
    if other_last <= first or last <= other_first:
        rank_machines(shop, jobs, mover, other, other, ones)
        assign_by_rank(shop, jobs, mover, other_first, other_last, others)
        change.first, change.last = min(first, other_first), max(last, other_last)


@helper
def rank_machines(shop: Shop, jobs: JobList, mover: Mover, job: int, model: int, machine: int) -> None:
    """Ranks machines for reassignment: `machine` first, if given, then the `model` job's, then the job's own."""
    for each in range(len(mover.ranks)):
        mover.ranks[each] = 0
    for source, rank in ((job, _OWN), (model, _MODELS)):
        for number in range(step_count(shop, jobs, source)):
            mover.ranks[machine_of(shop, jobs, source, number)] = rank
    if machine != NONE:
        mover.ranks[machine] = _WANTED


@helper
def assign_by_rank(shop: Shop, jobs: JobList, mover: Mover, first: int, last: int, sharing: int) -> None:
    """Gives these entries the best-ranked route and machines. With `sharing`, only those that use that machine."""
    for job in jobs.entries[first:last]:
        is_chosen = sharing == NONE
        for number in range(step_count(shop, jobs, job)):
            is_chosen |= machine_of(shop, jobs, job, number) == sharing
        if not is_chosen:
            continue
        _remember(jobs, mover, job)
        best, most = 0, -np.inf
        for route in shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]:
            score = uniform(mover.dice)
            for step in range(route, route + shop.steps[route].steps_after + 1):
                rank = mover.ranks[shop.options[_best_ranked(shop, mover, step)].machine]
                score += rank if rank else _UNRANKED
            best, most = route if score > most else best, max(score, most)
        for number in range(shop.steps[best].steps_after + 1):
            option = _best_ranked(shop, mover, best + number)
            if not mover.ranks[shop.options[option].machine]:
                option = _any_option(shop, mover.dice, best + number)
                mover.ranks[shop.options[option].machine] = _OWN  # so that the rest of the lot follows
            jobs.choices[job, number] = option


@inlined
def _best_ranked(shop: Shop, mover: Mover, step: int) -> int:
    best = shop.steps[step].options_from
    for option in range(best + 1, shop.steps[step].options_to):
        if mover.ranks[shop.options[option].machine] > mover.ranks[shop.options[best].machine]:
            best = option
    return best


@inlined
def _remember(jobs: JobList, mover: Mover, job: int) -> None:
    index = mover.change[0].reassigned
    mover.reassigned[index] = job
    for number in range(jobs.choices.shape[1]):
        mover.old_choices[index, number] = jobs.choices[job, number]
    mover.change[0].reassigned += 1


@inlined
def _any_route(shop: Shop, dice: Dice, job: int) -> int:
    return shop.routes[shop.jobs[job].routes_from + below(dice, shop.jobs[job].routes_to - shop.jobs[job].routes_from)]


@inlined
def _any_option(shop: Shop, dice: Dice, step: int) -> int:
    """Draws one of the step's options. Faster ones are likelier."""
    first, last = shop.steps[step].options_from, shop.steps[step].options_to
    return first + int(uniform(dice) ** PARAMS.speed_bias * (last - first))
