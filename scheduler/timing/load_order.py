"""Reorders a list of operations so that those which are to form a load stand together."""

from collections import Counter

import numpy as np

from scheduler.kernels.compiling import NONE, Ints
from scheduler.timing.joins import parts_of
from scheduler.timing.shop import Shop


def loads_together(shop: Shop, jobs: Ints, labels: Ints) -> Ints | None:
    """Returns the order in which each load stands where its last member did, or None if that changes nothing.

    If an operation that waits for a member is listed before the last one, the members so far go ahead as a load.
    """
    is_labelled = labels != NONE
    if np.count_nonzero(is_labelled & (np.diff(labels, prepend=NONE) != 0)) == len(np.unique(labels[is_labelled])):
        return None
    to_come = Counter(labels.tolist())
    job_list, joins = jobs.tolist(), shop.jobs["join"].tolist()
    order, waiting, label_of = list[int](), dict[int, list[int]](), dict[int, int]()
    begun = set()

    def close(label: int) -> None:
        for member in waiting.pop(label):
            order.append(member)
            del label_of[job_list[member]]

    for index, (job, label) in enumerate(zip(job_list, labels.tolist(), strict=True)):
        waits_for_parts = waiting and joins[job] != NONE and job not in begun
        for earlier in parts_of(shop.joins, joins[job]).tolist() if waits_for_parts else (job,):
            if earlier in label_of:
                close(label_of[earlier])
        begun.add(job)
        if label == NONE:
            order.append(index)
            continue
        waiting.setdefault(label, []).append(index)
        label_of[job] = label
        to_come[label] -= 1
        if not to_come[label]:
            close(label)
    return np.array(order, np.int64)
