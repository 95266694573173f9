"""A machine's breaks in plain Python, for the few sums that are not worth a kernel."""

from bisect import bisect_right

from scheduler.model.parts import Machine


def after_work(machine: Machine, moment: int, amount: int) -> int:
    """When `amount` of work that may begin at `moment` ends. Work of no length ends at the next open moment."""
    index = bisect_right(machine.breaks, moment, key=lambda span: span[1])
    while index < len(machine.breaks) and moment + max(amount, 1) > machine.breaks[index][0]:
        begin, end = machine.breaks[index]
        moment, amount, index = end, amount - max(0, begin - moment), index + 1
    return moment + amount
