"""Places an operation on a machine that may have pins: it takes the first gap between them that it fits."""

from scheduler.kernels.compiling import NONE, Record, as_int64, helper, inlined
from scheduler.timing.placing import fits_before, is_unlimited, may_fit, place, reserved_times, setting_of, setup_time
from scheduler.timing.shop import Shop


@inlined
def is_reserved(shop: Shop, option: int) -> bool:
    """Tells whether the operation is pinned, with its time reserved in `shop.pins`."""
    return len(shop.pins) > 0 and shop.steps[shop.options[option].step].pin != NONE


@inlined
def place_around_pins(shop: Shop, state: Record, job: int, option: int, ready: int) -> tuple[int, int, int]:
    """As `place`, but `state` is that after the machine's last operation that is not pinned.

    A pinned operation has its time reserved: it does not wait for the machine, and the caller must not `occupy` it.
    The setup time returned is what the operation adds to the machine's total.
    """
    machine = shop.options[option].machine
    if len(shop.pins) and shop.first_pin[machine] < shop.first_pin[machine + 1] and not is_unlimited(shop, option):
        return _place_among_pins(shop, state, job, option, ready)
    return place(shop, state, job, option, ready)


@helper
def _place_among_pins(shop: Shop, state: Record, job: int, option: int, ready: int) -> tuple[int, int, int]:
    if is_reserved(shop, option):
        start, end = reserved_times(shop, job, option, ready)
        return 0, start, end
    machine = shop.options[option].machine
    index, last = shop.first_pin[machine], shop.first_pin[machine + 1]
    above = last
    while index < above:  # a binary search for the first pin that is still to come
        middle = (index + above) // 2
        index, above = (middle + 1, above) if shop.pins[middle].start < state.free else (index, middle)
    while True:
        if index == last or may_fit(shop, state, option, ready, shop.pins[index].start):
            setup, start, end = place(shop, state, job, option, ready)
            if index == last:
                return setup, start, end
            pin = shop.pins[index]
            if fits_before(shop, job, option, start, end, pin):
                setup += setup_time(shop.setups, machine, setting_of(shop, job, option), as_int64(pin.leaves.setting))
                setup -= setup_time(shop.setups, machine, as_int64(state.setting), as_int64(pin.leaves.setting))
                return setup, start, end
        state = shop.pins[index].leaves
        index += 1
