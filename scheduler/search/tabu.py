"""Tabu search for the makespan: moves operations of a critical path, and estimates each move from heads and tails.

Within a block of critical operations on one machine, an inner one goes to either end, or an end one inside (the
neighbourhood N7). Any critical operation may also go to the best place on another of its machines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, as_int64, helper, inlined, kernel, record_type
from scheduler.kernels.random import Dice, below
from scheduler.search.graph import (
    Graph,
    arrival,
    end,
    from_start,
    is_junction,
    job_tail,
    may_follow,
    may_precede,
    move,
    targets_of,
)
from scheduler.timing.shop import Shop

STATE = record_type("iteration fruitless best work tenure")
MOVE = record_type("estimate ties operation option behind first last")
_FREE, _ANY = range(2)
_SCALE = 4  # estimates are multiplied by this, which leaves room to break ties
_MEMORY = 1 << 18  # slots in the hash table of what is tabu


class Tabu(NamedTuple):
    """path: the critical path. A move within it passes the operations from `first` to `last` there.
    heads: scratch space for estimating a move.
    forbidden: a hash table of the iteration until which an operation may not go before another again, or back to a
        machine.
    moves: the best move that is not tabu, and a random one that is, for when all are.
    best_order, best_options: the best schedule since the search began, with the graph's junctions.
    """

    path: Ints
    heads: Ints
    forbidden: NDArray[np.int32]
    moves: Records
    best_order: Ints
    best_options: Ints
    state: Records
    dice: Dice


def new_tabu(count: int, dice: Dice) -> Tabu:
    path, heads, order, options = np.empty((4, count), np.int64)
    return Tabu(path, heads, np.zeros(_MEMORY, np.int32), np.zeros(2, MOVE), order, options, np.zeros(1, STATE), dice)


def begin(tabu: Tabu, tenure: int) -> None:
    tabu.forbidden[:] = 0
    tabu.state[0] = (0, 0, NEVER, 0, tenure)


@kernel
def search(shop: Shop, graph: Graph, tabu: Tabu, patience: int, bound: int, budget: int) -> bool:
    """Searches until the budget is spent. Returns True if the search is over: `patience` iterations have brought no
    gain, `bound` is reached, or no move is left."""
    state = tabu.state[0]
    state.work = 0
    while state.work < budget:
        state.iteration, state.fruitless, state.work = (
            state.iteration + 1,
            state.fruitless + 1,
            state.work + len(graph.order) + len(graph.linked),
        )
        length = _critical_path(graph, tabu)
        if end(graph, tabu.path[length - 1]) < state.best:
            state.best, state.fruitless = end(graph, tabu.path[length - 1]), 0
            for index in range(len(graph.order)):
                tabu.best_order[index], tabu.best_options[index] = graph.order[index], graph.nodes[index].option
        if state.fruitless > patience or state.best <= bound:
            return True
        for kind in (_FREE, _ANY):
            tabu.moves[kind].estimate, tabu.moves[kind].ties = NEVER, 0
        _try_blocks(graph, tabu, length)
        for position in range(length if len(shop.options) > len(shop.steps) else 0):
            _try_other_machines(shop, graph, tabu, tabu.path[position])
        if tabu.moves[_FREE].ties + tabu.moves[_ANY].ties == 0:
            return True
        _make_move(shop, graph, tabu, length)
    return False


@inlined
def _slot(one: int, other: int) -> int:
    return (one * 40503 + other * 7) & (_MEMORY - 1)


@inlined
def _critical_path(graph: Graph, tabu: Tabu) -> int:
    """Finds a critical path, at random if there are several, and returns its length."""
    nodes, none = graph.nodes, len(graph.order)
    index, longest, ties = none, -1, 0
    for front in range(none + 1, len(nodes)):
        first = nodes[front].after
        if first != none and nodes[first].head + from_start(graph, first) >= longest:
            ties = 1 + ties * (nodes[first].head + from_start(graph, first) == longest)
            longest = nodes[first].head + from_start(graph, first)
            index = first if ties == 1 or below(tabu.dice, ties) == 0 else index
    for other in range(graph.operations if graph.has_other_starts else 0):  # a release, or an unlimited machine
        node = nodes[other]
        is_start = node.head == node.release or (node.before > none and node.head == nodes[node.before].head)
        if is_start and node.head + from_start(graph, other) > longest:
            index, longest = other, node.head + from_start(graph, other)
    length = 0
    while index != none:
        tabu.path[length] = index
        length += 1
        node = nodes[index]
        by_machine = node.after != none and from_start(graph, node.after) == node.tail
        by_job = node.job_after != none and job_tail(graph, index) == node.tail
        index = (
            node.after if by_machine and not (by_job and below(tabu.dice, 2)) else node.job_after if by_job else none
        )
        while is_junction(graph, index):
            index = _critical_target(graph, tabu, index)
    return length


@inlined
def _critical_target(graph: Graph, tabu: Tabu, junction: int) -> int:
    """Returns a node by which a longest path leaves the junction, at random if there are several."""
    chosen, ties = NONE, 0
    for slot in targets_of(graph, junction):
        target = graph.linked[slot]
        if from_start(graph, target) == graph.nodes[junction].tail:
            ties += 1
            chosen = target if ties == 1 or below(tabu.dice, ties) == 0 else chosen
    return chosen


@inlined
def _try_blocks(graph: Graph, tabu: Tabu, length: int) -> None:
    first = as_int64(0)
    while first < length:
        last = first
        while last + 1 < length and graph.nodes[tabu.path[last]].after == tabu.path[last + 1]:
            last += 1
        # Nothing is gained at the front of a block that nothing precedes, nor at the back of the last.
        at_front, at_back = first > 0 or graph.nodes[tabu.path[0]].head > 0, last < length - 1
        for inner in range(first, last + 1):
            if at_back and inner < last:
                _try_shift(graph, tabu, inner, last)
                if first < inner < last - 1:
                    _try_shift(graph, tabu, last, inner)
            if at_front and inner > first and not (at_back and last == first + 1):
                _try_shift(graph, tabu, inner, first)
                if first + 1 < inner and not (at_back and inner == last):
                    _try_shift(graph, tabu, first, inner)
        first = last + 1


@inlined
def _try_shift(graph: Graph, tabu: Tabu, source: int, target: int) -> None:
    """Tries moving the path's operation at `source` just past the one at `target`, unless that may close a cycle."""
    index, other = tabu.path[source], tabu.path[target]
    if not (may_precede(graph, index, other) if source < target else may_follow(graph, index, other)):
        _estimate_shift(graph, tabu, source, target)


@helper
def _estimate_shift(graph: Graph, tabu: Tabu, source: int, target: int) -> None:
    nodes, path, state = graph.nodes, tabu.path, tabu.state[0]
    index, is_forward = path[source], source < target
    node, first, last = nodes[index], min(source, target), max(source, target)
    state.work += 3 * (last - first)
    shift = 1 if is_forward else -1
    free, is_tabu = end(graph, nodes[path[first]].before), False
    for position in range(first, last + 1):
        other = index if position == target else path[position + shift]
        tabu.heads[position] = max(free, arrival(graph, other))
        free = tabu.heads[position] + nodes[other].duration
        is_tabu |= tabu.forbidden[_slot(other, index) if is_forward else _slot(index, other)] > state.iteration
    estimate, rest = 0, from_start(graph, nodes[path[last]].after)
    for position in range(last, first - 1, -1):
        other = index if position == target else path[position + shift]
        rest = max(rest, job_tail(graph, other)) + nodes[other].duration
        estimate = max(estimate, tabu.heads[position] + rest)
    kind = _consider(tabu, _SCALE * estimate + _SCALE // 2, is_tabu)
    if kind != NONE:
        chosen = tabu.moves[kind]
        chosen.operation, chosen.option, chosen.first, chosen.last = index, node.option, first, last
        chosen.behind = path[target] if is_forward else nodes[path[target]].before


@inlined
def _try_other_machines(shop: Shop, graph: Graph, tabu: Tabu, index: int) -> None:
    nodes, node, none = graph.nodes, graph.nodes[index], len(graph.order)
    step, ready, rest = shop.steps[shop.options[node.option].step], arrival(graph, index), job_tail(graph, index)
    for option in range(step.options_from, step.options_to):
        machine, duration = shop.options[option].machine, shop.options[option].duration
        if machine == node.machine or _SCALE * (ready + duration + rest) > tabu.moves[_FREE].estimate:
            continue
        behind, best, least = none + 1 + machine, NONE, NEVER
        while not may_precede(graph, index, behind):
            following = nodes[behind].after
            estimate = max(ready, end(graph, behind)) + duration + max(rest, from_start(graph, following))
            tabu.state[0].work += 1
            if estimate < least and not may_follow(graph, index, following):
                best, least = behind, estimate
            if following == none or (best != NONE and from_start(graph, following) <= rest):
                break
            behind = following
        if best != NONE:
            # Among equal estimates, the move that saves machine time goes first.
            least = _SCALE * least + min(max(_SCALE // 2 + duration - node.duration, 0), _SCALE - 1)
            kind = _consider(tabu, least, tabu.forbidden[_slot(index, none + machine)] > tabu.state[0].iteration)
            if kind != NONE:
                chosen = tabu.moves[kind]
                chosen.operation, chosen.option, chosen.behind, chosen.first = index, option, best, NONE


@inlined
def _consider(tabu: Tabu, estimate: int, is_tabu: bool) -> int:
    """Returns the slot of `tabu.moves` that this move wins, or `NONE`. One that promises a new best is never tabu."""
    kind = _ANY if is_tabu and estimate // _SCALE >= tabu.state[0].best else _FREE
    chosen = tabu.moves[kind]
    if kind == _FREE and estimate != chosen.estimate:
        if estimate > chosen.estimate:
            return NONE
        chosen.estimate, chosen.ties = estimate, 0
    chosen.ties += 1
    return kind if chosen.ties == 1 or below(tabu.dice, chosen.ties) == 0 else NONE


@inlined
def _make_move(shop: Shop, graph: Graph, tabu: Tabu, length: int) -> None:
    state, chosen = tabu.state[0], tabu.moves[_FREE if tabu.moves[_FREE].ties else _ANY]
    until = state.iteration + state.tenure + below(tabu.dice, state.tenure + 1)
    index = chosen.operation
    if chosen.first == NONE:
        tabu.forbidden[_slot(index, len(graph.order) + graph.nodes[index].machine)] = until + below(tabu.dice, length)
    else:
        for other in tabu.path[chosen.first : chosen.last + 1]:
            if other != index:
                tabu.forbidden[_slot(index, other) if tabu.path[chosen.first] == index else _slot(other, index)] = until
    move(shop, graph, index, chosen.option, chosen.behind)
