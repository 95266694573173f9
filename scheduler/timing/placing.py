"""The timing rules: when an operation can start and end at the earliest, and when it must start at the latest.

An operation is a `job` and an `option` (a step on a machine). A machine's `state` is a `MACHINE_STATE` record. The
simulator, the constructors and annealing time an operation like this, and keep the states as it suits them:

    ready = ready_at(shop, step, previous_end)
    setup, start, end = place(shop, state, job, option, ready)
    occupy(shop, state, job, option, end)

`previous_end` is the end of the job's previous step, or for a first step its `after.arrival`. Times are on the clock
unless they are said to be working time. These functions are inlined into their callers, so a rule should cost a
problem that does not use it no more than one test.
"""

from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, as_int64, helper, inlined
from scheduler.timing.calendars import Calendars
from scheduler.timing.setups import Setups
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import clock_end, clock_start, last_start, time_work, to_working

# At the earliest


@inlined
def ready_at(shop: Shop, step: int, previous_end: int) -> int:
    """Returns the first moment at which the job allows the step's processing to start."""
    return max(previous_end + shop.steps[step].min_wait, shop.steps[step].pin)


@inlined
def place(shop: Shop, state: Record, job: int, option: int, ready: int) -> tuple[int, int, int]:
    """Returns the setup time, start and end of an operation that goes next on a machine in this `state`."""
    machine = shop.options[option].machine
    setup = setup_time(shop.setups, machine, as_int64(state.setting), setting_of(shop, job, option))
    start, end = earliest_times(shop, job, option, state.free, setup, ready)
    return setup, start, end


@inlined
def occupy(shop: Shop, state: Record, job: int, option: int, end: int) -> None:
    """Sets `state` to that in which the operation leaves its machine. An unlimited machine stays free."""
    state.free = shop.machines[shop.options[option].machine].free if is_unlimited(shop, option) else end
    state.setting, state.order = setting_of(shop, job, option), shop.jobs[job].order


@inlined
def is_unlimited(shop: Shop, option: int) -> bool:
    """Tells whether the option's machine runs any number of operations at once."""
    return shop.options[option].is_unlimited != 0


@inlined
def earliest_times(shop: Shop, job: int, option: int, free: int, setup: int, ready: int) -> tuple[int, int]:
    """As `place`, for estimates and bounds: the caller says when the machine is free and how long the setup takes."""
    chosen = shop.options[option]
    free = max(free, setup_from(shop, job, option))
    return time_work(shop.calendars, chosen.machine, free, setup, ready, chosen.duration)


@inlined
def reserved_times(shop: Shop, job: int, option: int, ready: int) -> tuple[int, int]:
    """Returns the start and end of a pinned operation, for which the machine is kept free and set up."""
    return earliest_times(shop, job, option, ready, as_int64(0), ready)


@inlined
def next_working_moment(shop: Shop, machine: int, moment: int) -> int:
    return time_work(shop.calendars, machine, moment, as_int64(0), moment, as_int64(0))[0]


# Setups


@inlined
def has_setups(shop: Shop) -> bool:
    return len(shop.setups.times) > 1


@inlined
def setting_of(shop: Shop, job: int, option: int) -> int:
    """Returns what the machine must be set up for: the step's setting, or else the job's product."""
    own = as_int64(shop.options[option].setting)
    return shop.jobs[job].product if own == NONE else own


@inlined
def setup_time(setups: Setups, machine: int, previous: int, setting: int) -> int:
    """Returns the time that the machine needs to change from the `previous` setting to this one."""
    return 0 if previous == setting else setups.times[setups.row[machine, previous], setting]


@inlined
def setup_between_jobs(shop: Shop, choices: Ints, machine: int, job: int, next_job: int) -> int:
    """Estimates the setup between two jobs on a machine. `choices` has the option for each job and step."""
    if shop.has_step_settings:
        previous, setting = _setting_on(shop, choices, machine, job), _setting_on(shop, choices, machine, next_job)
        return setup_time(shop.setups, machine, previous, setting)
    return setup_time(shop.setups, machine, shop.jobs[job].product, shop.jobs[next_job].product)


@helper
def _setting_on(shop: Shop, choices: Ints, machine: int, job: int) -> int:
    """Returns the setting of the job's first step on the machine, or its product if it has no step there."""
    for number in range(shop.steps[shop.options[choices[job, 0]].step].steps_after + 1):
        if shop.options[choices[job, number]].machine == machine:
            return setting_of(shop, job, choices[job, number])
    return shop.jobs[job].product


@inlined
def setup_from(shop: Shop, job: int, option: int) -> int:
    """Returns when the setup may begin. A first step's waits for the release; a later step's need not wait at all."""
    return shop.jobs[job].release if shop.steps[shop.options[option].step].number == 0 else 0


@inlined
def setup_start(shop: Shop, option: int, setup: int, start: int) -> int:
    """Returns when the setup begins: as late as it can, so that a machine is never set up and left standing."""
    if setup == 0:
        return start
    machine = shop.options[option].machine
    return clock_start(shop.calendars, machine, to_working(shop.calendars, machine, start) - setup)


# Starting too late. A broken maximum wait is mended by putting off the step before it.


@inlined
def pin_overrun(shop: Shop, option: int, start: int) -> int:
    """Returns by how much a pinned operation misses its pin."""
    return start - shop.steps[shop.options[option].step].pin


@inlined
def wait_overrun(shop: Shop, step: int, previous_end: int, start: int) -> int:
    """Returns by how much the start breaks the step's maximum wait: 0 or less if it does not."""
    return start - previous_end - shop.steps[step].max_wait


@inlined
def setup_outlasts_waits(shop: Shop, job: int, earlier: Ints, option: int) -> bool:
    """Tells whether the job comes back to a machine with a setup that takes longer than its maximum waits allow.

    `earlier` has the options of the steps before this one. Putting them off cannot mend such a wait.
    """
    if not shop.has_step_settings:
        return False
    machine, room, later = shop.options[option].machine, 0, option
    for number in range(shop.steps[shop.options[option].step].number - 1, -1, -1):
        most = shop.steps[shop.options[later].step].max_wait
        if most == NEVER:
            return False
        room, later = room + most, earlier[number]
        if shop.options[later].machine == machine:
            return setup_time(shop.setups, machine, setting_of(shop, job, later), setting_of(shop, job, option)) > room
        room += shop.options[later].duration
    return False


@inlined
def start_to_end_after(shop: Shop, option: int, end: int) -> int:
    """Returns the first start from which the processing lasts until `end` or later."""
    chosen = shop.options[option]
    too_early = last_start(shop.calendars, chosen.machine, end - 1, chosen.duration)
    return clock_start(shop.calendars, chosen.machine, too_early + 1)


# In a gap, before other work


@inlined
def may_fit(shop: Shop, state: Record, option: int, ready: int, next_start: int) -> bool:
    """A quick test before `place`: False if the operation certainly cannot be done before `next_start`."""
    return next_start - max(state.free, ready) >= shop.options[option].duration and next_start > ready


@inlined
def fits_before(shop: Shop, job: int, option: int, start: int, end: int, booked: Record) -> bool:
    """Tells whether an operation with these times lets the `booked` job and option keep their `start`."""
    latest = last_start(shop.calendars, shop.options[option].machine, booked.start, as_int64(0))
    next_job, next_option = as_int64(booked.job), as_int64(booked.option)
    return start < booked.start and leaves_room(shop, job, option, end, next_job, next_option, latest)


@inlined
def leaves_room(shop: Shop, job: int, option: int, end: int, next_job: int, next_option: int, latest: int) -> bool:
    """Tells whether the next operation on the machine can still be set up and start by the working time `latest`."""
    if is_unlimited(shop, option):
        return True
    machine = shop.options[option].machine
    setup = setup_time(shop.setups, machine, setting_of(shop, job, option), setting_of(shop, next_job, next_option))
    return to_working(shop.calendars, machine, max(end, setup_from(shop, next_job, next_option))) + setup <= latest


# At the latest


@inlined
def latest_start(shop: Shop, following: Record, job: int, option: int, end_by: int) -> int:
    """Returns the last working time at which an operation can start, keep its pin, end by `end_by`, and leave room for
    the `following` work on its machine. That record has a `latest_start` and a `setting`, or `NONE` for no work."""
    chosen, end = shop.options[option], NEVER
    if following.setting != NONE and not is_unlimited(shop, option):
        setup = setup_time(shop.setups, chosen.machine, setting_of(shop, job, option), following.setting)
        end = following.latest_start - setup
    if shop.steps[chosen.step].pin != NONE:
        end = min(end, to_working(shop.calendars, chosen.machine, shop.steps[chosen.step].pin) + chosen.duration)
    return min(end - chosen.duration, last_start(shop.calendars, chosen.machine, end_by, chosen.duration))


@inlined
def latest_previous_end(shop: Shop, option: int, latest: int) -> int:
    """Returns when the job's previous step must end, for this one to start by the working time `latest`."""
    chosen = shop.options[option]
    return clock_start(shop.calendars, chosen.machine, latest) - shop.steps[chosen.step].min_wait


# What a delay passes on to


@inlined
def waited_for_machine(shop: Shop, state: Record, step: int, setup: int, previous_end: int) -> bool:
    """Tells whether it was the machine that held the operation up, rather than its job."""
    return state.free + setup >= previous_end + shop.steps[step].min_wait


@inlined
def is_same_state(one: Record, other: Record) -> bool:
    return one.free == other.free and one.setting == other.setting and one.order == other.order


@inlined
def state_difference(shop: Shop, machine: int, old: Record, new: Record, next_setting: int) -> tuple[int, int]:
    """Returns how much later, in working time, the machine is free in the `new` state than in the `old`, and how much
    longer its next setup takes."""
    delay = to_working(shop.calendars, machine, new.free) - to_working(shop.calendars, machine, old.free)
    longer = setup_time(shop.setups, machine, as_int64(new.setting), next_setting)
    return delay, longer - setup_time(shop.setups, machine, as_int64(old.setting), next_setting)


# Waits between machines, for temporal networks. Starts are in each machine's own working time, and the `lag` is on the
# clock. A `side` is a machine, and where the lag is attached: 0 for the operation's start, its duration for the end.


@inlined
def earliest_after(calendars: Calendars, start: int, side: tuple[int, int], lag: int, other: tuple[int, int]) -> int:
    """Returns the first start of the `other` operation that is at least `lag` after this one."""
    moment = clock_end(calendars, side[0], start, side[1]) + lag
    return last_start(calendars, other[0], moment - 1, other[1]) + 1


@inlined
def latest_before(calendars: Calendars, start: int, side: tuple[int, int], lag: int, other: tuple[int, int]) -> int:
    """Returns the last start of the `other` operation that is at least `lag` before this one."""
    return last_start(calendars, other[0], clock_end(calendars, side[0], start, side[1]) - lag, other[1])
