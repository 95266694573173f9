"""Timing an operation on a machine that has pins: it takes the first gap between them that it fits."""

from scheduler.kernels.compiling import Record, helper, inlined
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import time_work


@inlined
def has_pins(shop: Shop, machine: int) -> bool:
    return shop.first_pin[machine] < shop.first_pin[machine + 1]


@inlined
def leaves_room(shop: Shop, machine: int, product: int, start: int, end: int, following: Record) -> bool:
    """Whether the `following` booking keeps its start, with the setup that it needs after this work."""
    setup, free = setup_time(shop.setups, machine, product, following.product), max(end, following.setup_from)
    return start < following.start and time_work(shop.calendars, machine, free, setup, free, 0)[0] <= following.start


@helper
def time_around_pins(
    shop: Shop, option: Record, free: int, previous: int, product: int, setup_from: int, ready: int
) -> tuple[int, int, int]:
    """The setup time that it adds to the machine's, and its start and end.

    `free` and `previous` are the end and the product of the machine's last operation that is not pinned.
    """
    machine = option.machine
    index, last = shop.first_pin[machine], shop.first_pin[machine + 1]
    above = last
    while index < above:
        middle = (index + above) // 2
        index, above = (middle + 1, above) if shop.pins[middle].start < free else (index, middle)
    while True:
        if index == last or shop.pins[index].start - max(free, ready) >= option.duration:
            setup = setup_time(shop.setups, machine, previous, product)
            start, end = time_work(shop.calendars, machine, max(free, setup_from), setup, ready, option.duration)
            if index == last:
                return setup, start, end
            pin = shop.pins[index]
            if leaves_room(shop, machine, product, start, end, pin):
                setup += setup_time(shop.setups, machine, product, pin.product)
                return setup - setup_time(shop.setups, machine, previous, pin.product), start, end
        free, previous = max(free, shop.pins[index].end), shop.pins[index].product
        index += 1
