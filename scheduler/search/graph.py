"""A schedule as a graph of operations with heads and tails, for the rules in `support.TABU_SEARCH`.

Tabu search estimates its moves from sums along paths, which holds only while every length is fixed. So this graph does
its own sums instead of calling `placing`. The simulator times whatever the search offers.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, as_int64, helper, inlined, kernel, record_type
from scheduler.timing.joins import parents_of, parts_of
from scheduler.timing.placing import is_unlimited
from scheduler.timing.shop import Shop

NODE = record_type(
    "head tail duration wait release",
    small="job_before job_after before after place option machine is_marked",
)
JUNCTION = record_type("sources_from targets_from targets_to")


class Graph(NamedTuple):
    """nodes: the operations, job by job; the junctions; one that stands for none; one for the front of each machine.
        `head` is the earliest start, `tail` the longest way from its end to the schedule's, `wait` the minimum wait
        before it. `before` and `after` are its neighbours on the machine, and `place` its index in `order`.
        An operation on an unlimited machine has the front before it and none after it, and the front does not list it.
    order: the operations and junctions, each after all that it waits for.
    junctions: nodes of no length that link jobs, so that an operation has only one `job_before` and one `job_after`.
        There is one for each part that feeds several joins, and then one for each join. In `linked`, each has the nodes
        that it waits for, followed by those that wait for it.
    has_other_starts: whether a longest path may begin elsewhere than with the first operation that a front lists.
    """

    nodes: Records
    order: Ints
    scratch: Ints
    operations: int
    junctions: Records
    linked: Ints
    has_other_starts: bool


def new_graph(shop: Shop) -> Graph:
    """Each job must have one route."""
    lengths = shop.jobs["most_steps"]
    operations, firsts = int(lengths.sum()), np.cumsum(lengths) - lengths
    steps = shop.steps[np.repeat(shop.routes - firsts, lengths) + np.arange(operations)]
    links = _junction_links(shop, firsts, operations)
    count = operations + len(links)
    nodes = np.zeros(count + 1 + len(shop.machines), NODE)
    for neighbour in ("job_before", "job_after", "before", "after"):
        nodes[neighbour][:count] = count
    own = nodes[:operations]
    own["job_before"] = np.where(steps["number"] > 0, np.arange(operations) - 1, count)
    own["job_after"] = np.where(steps["steps_after"] > 0, np.arange(operations) + 1, count)
    junctions, linked = np.zeros(len(links), JUNCTION), list[int]()
    for number, (sources, targets) in enumerate(links):
        junctions[number] = (len(linked), len(linked) + len(sources), len(linked) + len(sources) + len(targets))
        linked += sources + targets
        nodes["job_after"][sources] = nodes["job_before"][targets] = operations + number
    own["wait"], own["release"] = steps["min_wait"], np.repeat(shop.jobs["release"], lengths)
    nodes["head"][count + 1 :] = shop.machines["free"]
    nodes["place"][count:] = [count, *[-1] * len(shop.machines)]
    order, scratch = np.empty((2, count), np.int64)
    has_other_starts = bool(own["release"].any() or shop.options["is_unlimited"].any())
    return Graph(nodes, order, scratch, operations, junctions, np.array(linked, np.int64), has_other_starts)


def _junction_links(shop: Shop, firsts: Ints, operations: int) -> list[tuple[list[int], list[int]]]:
    """Returns each junction's sources and targets. `firsts` has each job's first node."""
    jobs, members = shop.jobs, shop.joins.members
    exits, forks = firsts + jobs["most_steps"] - 1, np.flatnonzero(jobs["feeds_to"] - jobs["feeds_from"] > 1)
    links = [
        ([last], (operations + len(forks) + members[first_fed:last_fed]).tolist())
        for last, (first_fed, last_fed) in zip(
            exits[forks].tolist(), jobs[["feeds_from", "feeds_to"]][forks], strict=True
        )
    ]
    exits[forks] = operations + np.arange(len(forks))
    for join in range(len(shop.joins.ranges)):
        links.append((exits[parts_of(shop.joins, join)].tolist(), firsts[parents_of(shop.joins, join)].tolist()))
    return links


@kernel
def load(shop: Shop, graph: Graph, order: Ints, options: Ints) -> None:
    """Sets the graph to a schedule: the operations in this `order`, parts first, each with its entry in `options`."""
    nodes, none, count = graph.nodes, len(graph.order), as_int64(0)
    for index in range(graph.operations, none):
        nodes[index].place = NONE
    for index in order:
        join = nodes[index].job_before
        if is_junction(graph, join) and nodes[join].place == NONE:
            for slot in sources_of(graph, join):
                fork = graph.linked[slot]
                if is_junction(graph, fork) and nodes[fork].place == NONE:
                    count = _append(graph, fork, count)
            count = _append(graph, join, count)
        count = _append(graph, index, count)
    for machine in range(len(shop.machines)):
        nodes[none + 1 + machine].after = none
    for position in range(len(order) - 1, -1, -1):
        index = order[position]
        _link(shop, graph, index, options[index], none + 1 + shop.options[options[index]].machine)
    _update(graph, as_int64(0), none - 1)


@inlined
def _append(graph: Graph, index: int, count: int) -> int:
    graph.order[count], graph.nodes[index].place = index, count
    return count + 1


@inlined
def is_junction(graph: Graph, index: int) -> bool:
    return graph.operations <= index < len(graph.order)


@inlined
def sources_of(graph: Graph, junction: int) -> range:
    """Returns where the nodes that the junction waits for stand in `linked`."""
    own = graph.junctions[junction - graph.operations]
    return range(own.sources_from, own.targets_from)


@inlined
def targets_of(graph: Graph, junction: int) -> range:
    own = graph.junctions[junction - graph.operations]
    return range(own.targets_from, own.targets_to)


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


@inlined
def may_precede(graph: Graph, index: int, other: int) -> bool:
    """False only if no path leads from the operation, by way of its job or its parents, to the `other`."""
    after = graph.nodes[index].job_after
    if after == len(graph.order) or not may_lead(graph, after, other):
        return False
    if after < graph.operations:
        return True
    is_possible = False
    for slot in targets_of(graph, after):
        is_possible |= may_lead(graph, graph.linked[slot], other)
    return is_possible


@inlined
def may_follow(graph: Graph, index: int, other: int) -> bool:
    """False only if no path leads from the `other` operation, by way of this one's job or its parts, to this one."""
    before = graph.nodes[index].job_before
    if before == len(graph.order) or not may_lead(graph, other, before):
        return False
    if before < graph.operations:
        return True
    is_possible = False
    for slot in sources_of(graph, before):
        is_possible |= may_lead(graph, other, graph.linked[slot])
    return is_possible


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
    if not is_unlimited(shop, option):
        nodes[behind].after = nodes[node.after].before = index


@helper
def _reorder(graph: Graph, first: int, last: int) -> None:
    """Mends the order when the operation at `first` must follow that at `last`: it and its successors move back."""
    nodes, order = graph.nodes, graph.order
    kept, shifted = first, 0
    for place in range(first, last + 1):
        index = order[place]
        node = nodes[index]
        follows = place == first or nodes[node.before].is_marked != 0 or nodes[node.job_before].is_marked != 0
        if index >= graph.operations:
            for slot in sources_of(graph, index):
                follows |= nodes[graph.linked[slot]].is_marked != 0
        if follows:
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
        if index >= graph.operations:
            for slot in sources_of(graph, index):
                nodes[index].head = max(nodes[index].head, end(graph, graph.linked[slot]))
    for place in range(last, -1, -1):
        index = order[place]
        nodes[index].tail = max(job_tail(graph, index), from_start(graph, nodes[index].after))
        if index >= graph.operations:
            for slot in targets_of(graph, index):
                nodes[index].tail = max(nodes[index].tail, from_start(graph, graph.linked[slot]))
