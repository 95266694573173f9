"""A schedule as a graph of operations with heads and tails, for the rules in `support.TABU_SEARCH`.

Tabu search estimates its moves from sums along paths, which holds only while every length is fixed. So this graph does
its own sums instead of calling `placing`. The simulator times whatever the search offers.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Ints, Records, as_int64, helper, inlined, kernel, record_type
from scheduler.timing.shop import Shop

NODE = record_type(
    "head tail duration wait release",
    small="job_before job_after before after place option machine is_marked",
)


class Graph(NamedTuple):
    """nodes: the operations, job by job; then one that stands for none; then one for the front of each machine.
        `head` is the earliest start, `tail` the longest way from its end to the schedule's, `wait` the minimum wait
        before it. `before` and `after` are its neighbours on the machine, and `place` its index in `order`.
    order: the operations, each after all that it waits for.
    """

    nodes: Records
    order: Ints
    scratch: Ints
    has_releases: bool


def new_graph(shop: Shop) -> Graph:
    """Each job must have one route."""
    lengths = shop.jobs["most_steps"]
    count, firsts = int(lengths.sum()), np.cumsum(lengths) - lengths
    steps = shop.steps[np.repeat(shop.routes - firsts, lengths) + np.arange(count)]
    nodes = np.zeros(count + 1 + len(shop.machines), NODE)
    own = nodes[:count]
    own["job_before"] = np.where(steps["number"] > 0, np.arange(count) - 1, count)
    own["job_after"] = np.where(steps["steps_after"] > 0, np.arange(count) + 1, count)
    own["wait"], own["release"] = steps["min_wait"], np.repeat(shop.jobs["release"], lengths)
    nodes["head"][count + 1 :] = shop.machines["free"]
    nodes["place"][count:] = [count, *[-1] * len(shop.machines)]
    return Graph(nodes, np.empty(count, np.int64), np.empty(count, np.int64), bool(own["release"].any()))


@kernel
def load(shop: Shop, graph: Graph, order: Ints, options: Ints) -> None:
    """Sets the graph to a schedule: the nodes in this `order`, each with its entry in `options`."""
    nodes, none = graph.nodes, len(graph.order)
    for machine in range(len(shop.machines)):
        nodes[none + 1 + machine].after = none
    for place in range(none - 1, -1, -1):
        index = graph.order[place] = order[place]
        nodes[index].place = place
        _link(shop, graph, index, options[index], none + 1 + shop.options[options[index]].machine)
    _update(graph, as_int64(0), none - 1)


@inlined
def arrival(graph: Graph, index: int) -> int:
    node = graph.nodes[index]
    before = graph.nodes[node.job_before]
    return max(before.head + before.duration + node.wait, node.release)


@inlined
def job_tail(graph: Graph, index: int) -> int:
    """Returns the longest path from the operation's end through its job's next step."""
    after = graph.nodes[graph.nodes[index].job_after]
    return after.wait + after.duration + after.tail


@inlined
def end(graph: Graph, index: int) -> int:
    return graph.nodes[index].head + graph.nodes[index].duration


@inlined
def from_start(graph: Graph, index: int) -> int:
    """Returns the longest path from the operation's start to the end of the schedule."""
    return graph.nodes[index].duration + graph.nodes[index].tail


@inlined
def may_lead(graph: Graph, source: int, target: int) -> bool:
    """False only if there is certainly no path from one operation to the other."""
    one, other = graph.nodes[source], graph.nodes[target]
    if one.place >= other.place:
        return source == target
    return one.head + one.duration <= other.head and one.tail >= other.duration + other.tail


@helper
def move(shop: Shop, graph: Graph, index: int, option: int, behind: int) -> None:
    """Puts an operation behind another, or at a machine's front. The caller makes sure that this closes no cycle."""
    nodes, none = graph.nodes, len(graph.order)
    node = nodes[index]
    old_before, old_after = node.before, node.after
    nodes[old_before].after, nodes[old_after].before = old_after, old_before
    _link(shop, graph, index, option, behind)
    first = last = as_int64(node.place)
    if nodes[behind].place > node.place:
        last = nodes[behind].place
        _reorder(graph, first, last)
    elif nodes[node.after].place < node.place:
        first = nodes[node.after].place
        _reorder(graph, first, last)
    first = min(first, nodes[old_after].place)
    _update(graph, first, min(max(last, nodes[old_before].place), none - 1))


@inlined
def _link(shop: Shop, graph: Graph, index: int, option: int, behind: int) -> None:
    nodes, node = graph.nodes, graph.nodes[index]
    node.option, node.machine, node.duration = option, shop.options[option].machine, shop.options[option].duration
    node.before, node.after = behind, nodes[behind].after
    nodes[behind].after = nodes[node.after].before = index


@helper
def _reorder(graph: Graph, first: int, last: int) -> None:
    """Mends the order when the operation at `first` must follow that at `last`: it and its successors move back."""
    nodes, order = graph.nodes, graph.order
    kept, shifted = first, 0
    for place in range(first, last + 1):
        index = order[place]
        node = nodes[index]
        if place == first or nodes[node.before].is_marked or nodes[node.job_before].is_marked:
            node.is_marked, graph.scratch[shifted] = True, index
            shifted += 1
        else:
            order[kept], node.place = index, kept
            kept += 1
    for offset in range(shifted):
        index = order[kept + offset] = graph.scratch[offset]
        nodes[index].place, nodes[index].is_marked = kept + offset, False


@helper
def _update(graph: Graph, first: int, last: int) -> None:
    """Updates the heads from the place `first` on, and the tails from `last` back."""
    nodes, order = graph.nodes, graph.order
    for place in range(first, len(order)):
        index = order[place]
        nodes[index].head = max(arrival(graph, index), end(graph, nodes[index].before))
    for place in range(last, -1, -1):
        index = order[place]
        nodes[index].tail = max(job_tail(graph, index), from_start(graph, nodes[index].after))
