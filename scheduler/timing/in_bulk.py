"""`placing` applied to whole arrays, for code that is written in NumPy."""

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, kernel, record_type
from scheduler.timing.calendars import Calendars
from scheduler.timing.placing import ready_at, setting_of, setup_from, setup_time
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.setups import Setups
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import clock_start, last_start, to_working

DEMANDS = record_type("setting setup_from ready")
_TO_WORKING, _TO_CLOCK, _LAST_START = range(3)


def demands(shop: Shop, sequencing: Sequencing, previous_ends: Ints) -> Records:
    """Returns each operation's `setting`, the time from which it may be set up, and the time at which it is `ready`."""
    found = np.empty(len(sequencing.job), DEMANDS)
    _find_demands(shop, sequencing, previous_ends, found)
    return found


def setups_between(shop: Shop, machines: Ints, previous: Ints, settings: Ints) -> Ints:
    """Returns the setups from the `previous` settings to these. The three arrays are broadcast together."""
    arrays = np.array(np.broadcast_arrays(machines, previous, settings), np.int64)
    times = np.empty(arrays.shape[1:], np.int64)
    _find_setup_times(shop.setups, arrays.reshape(3, times.size), times.reshape(-1))
    return times


def working_times(shop: Shop, machines: Ints, moments: Ints) -> Ints:
    """Converts clock times to working times."""
    return _converted(shop, _TO_WORKING, machines, moments, machines)


def clock_starts(shop: Shop, machines: Ints, starts: Ints) -> Ints:
    """Converts starts in working time to the clock."""
    return _converted(shop, _TO_CLOCK, machines, starts, machines)


def last_starts(shop: Shop, machines: Ints, limits: Ints, durations: Ints) -> Ints:
    """Returns the last working times at which work of these durations can start and end by the clock times `limits`."""
    return _converted(shop, _LAST_START, machines, limits, durations)


def _converted(shop: Shop, conversion: int, machines: Ints, times: Ints, durations: Ints) -> Ints:
    """The three conversions share a kernel, which saves compiling. Only the last reads `durations`."""
    converted = np.minimum(times, NEVER // 2)
    _convert(shop.calendars, conversion, machines, durations, converted)
    return converted


@kernel
def _convert(calendars: Calendars, conversion: int, machines: Ints, durations: Ints, times: Ints) -> None:
    for index, machine in enumerate(machines):
        if conversion == _TO_WORKING:
            times[index] = to_working(calendars, machine, times[index])
        elif conversion == _TO_CLOCK:
            times[index] = clock_start(calendars, machine, times[index])
        else:
            times[index] = last_start(calendars, machine, times[index], durations[index])


@kernel
def _find_demands(shop: Shop, sequencing: Sequencing, previous_ends: Ints, found: Records) -> None:
    for index, job in enumerate(sequencing.job):
        option, own = sequencing.option[index], found[index]
        own.setting, own.setup_from = setting_of(shop, job, option), setup_from(shop, job, option)
        own.ready = ready_at(shop, shop.options[option].step, previous_ends[index])


@kernel
def _find_setup_times(setups: Setups, arrays: Ints, times: Ints) -> None:
    for index in range(len(times)):
        times[index] = setup_time(setups, arrays[0, index], arrays[1, index], arrays[2, index])
