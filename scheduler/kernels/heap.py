"""A binary min-heap of (time, subject) pairs for kernels. The subject is any index, such as a job's or a machine's.

Entry 0 holds the heap's size in its `subject`; the pairs start at entry 1.
"""

import numpy as np

from scheduler.kernels.compiling import Records, inlined, record_type

EVENT = record_type("time subject")


def new_heap(capacity: int) -> Records:
    return np.zeros(capacity + 1, EVENT)


@inlined
def heap_size(heap: Records) -> int:
    return heap[0].subject


@inlined
def _precedes(time: int, subject: int, other_time: int, other: int) -> bool:
    return time < other_time or (time == other_time and subject < other)


@inlined
def push(heap: Records, time: int, subject: int) -> None:
    heap[0].subject += 1
    slot = heap[0].subject
    while slot > 1 and _precedes(time, subject, heap[slot // 2].time, heap[slot // 2].subject):
        heap[slot] = heap[slot // 2]
        slot //= 2
    heap[slot].time, heap[slot].subject = time, subject


@inlined
def pop(heap: Records) -> tuple[int, int]:
    """Removes and returns the pair with the earliest time. Ties go to the lowest subject."""
    first = heap[1].time, heap[1].subject
    size = heap[0].subject - 1
    heap[0].subject = size
    time, subject = heap[size + 1].time, heap[size + 1].subject
    slot = 1
    while 2 * slot <= size:
        child = 2 * slot
        if child < size and _precedes(
            heap[child + 1].time, heap[child + 1].subject, heap[child].time, heap[child].subject
        ):
            child += 1
        if _precedes(time, subject, heap[child].time, heap[child].subject):
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot].time, heap[slot].subject = time, subject
    return first
