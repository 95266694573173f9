"""A schedule stated as a list of jobs with their choices of machines, and how such a list is timed ("played")."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Record, Records, helper, inlined, record_type
from scheduler.timing.after import fed_by, has_joins, parts_first
from scheduler.timing.around_pins import is_reserved, place_around_pins
from scheduler.timing.placing import (
    is_unlimited,
    occupy,
    pin_overrun,
    ready_at,
    setting_of,
    setup_outlasts_waits,
    start_to_end_after,
    wait_overrun,
    waited_for_machine,
)
from scheduler.timing.sequencing import Sequencing, step_numbers
from scheduler.timing.shop import MACHINE_STATE, Shop

SUMS = record_type("setup busy lots overrun")
STEP_TIME = record_type("start end end_from setup", leaves=MACHINE_STATE)
JOIN_END = record_type("end last_part is_known")


class JobList(NamedTuple):
    """entries: jobs. Each in turn goes last on all its machines, which suits shops whose routes do not loop. In a list
        `by_operation`, a job's k-th entry is its k-th step instead, and that can state any schedule. All of a
        part's entries stand before its parents'.
    choices: the option taken for each job and step.
    machines, sums: the machines' states and the totals, as far as the list has been played. Pinned steps add only to
        `overrun`: the time by which pins are missed, and maximum waits that a job's own setups break.
    job_end: when each job ended in the last play.
    joins: for each join, which of its parts ends last, and when. That is worked out again if it is not `is_known`.
    waited: for each job, a bit for each step that waited for its machine rather than for its pallet.
    steps_done, step_times: scratch space, for a list by operation and for a list by job.
    """

    entries: Ints
    choices: Ints
    machines: Records
    sums: Records
    job_end: Ints
    joins: Records
    waited: Ints
    steps_done: Ints
    step_times: Records
    by_operation: bool


def new_list(shop: Shop, by_operation: bool) -> JobList:
    jobs, steps = len(shop.jobs), int(shop.jobs["most_steps"].max())
    return JobList(
        entries=np.zeros(shop.jobs["most_steps"].sum() if by_operation else jobs, np.int64),
        choices=np.zeros((jobs, steps), np.int64),
        machines=shop.machines.copy(),
        sums=np.zeros(1, SUMS),
        job_end=np.zeros(jobs, np.int64),
        joins=np.zeros(len(shop.joins.ranges), JOIN_END),
        waited=np.zeros(jobs, np.int64),
        steps_done=np.zeros(jobs, np.int64),
        step_times=np.zeros(steps, STEP_TIME),
        by_operation=by_operation,
    )


def from_sequencing(shop: Shop, jobs: JobList, sequencing: Sequencing, starts: Ints) -> None:
    """Fills the list from a schedule. A list by operation states it exactly; any other sorts the jobs by mean start."""
    jobs.choices[sequencing.job, step_numbers(shop, sequencing)] = sequencing.option
    lengths = np.bincount(sequencing.job)
    if jobs.by_operation:
        spare = np.repeat(np.arange(len(lengths)), shop.jobs["most_steps"] - lengths)
        jobs.entries[:] = np.r_[sequencing.job[np.argsort(starts, kind="stable")], spare]
    else:
        jobs.entries[:] = np.argsort(np.bincount(sequencing.job, starts) / lengths, kind="stable")
    jobs.entries[:] = jobs.entries[parts_first(shop, jobs.entries, pulls_parts=True)]


def to_sequencing(shop: Shop, jobs: JobList) -> Sequencing:
    lengths = shop.steps["steps_after"][shop.options["step"][jobs.choices[:, 0]]] + 1
    job = jobs.entries if jobs.by_operation else np.repeat(jobs.entries, lengths[jobs.entries])
    by_job = np.argsort(job, kind="stable")
    number = np.empty_like(job)
    number[by_job] = np.arange(len(job)) - np.searchsorted(job[by_job], job[by_job])
    is_real = number < lengths[job]
    return Sequencing(job[is_real], jobs.choices[job[is_real], number[is_real]])


@inlined
def step_count(shop: Shop, jobs: JobList, job: int) -> int:
    return shop.steps[shop.options[jobs.choices[job, 0]].step].steps_after + 1


@inlined
def copy_records(source: Records, target: Records) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def set_end(shop: Shop, jobs: JobList, job: int, end: int) -> None:
    jobs.job_end[job] = end
    if has_joins(shop):
        for slot in fed_by(shop, job):
            jobs.joins[shop.joins.members[slot]].is_known = False


@inlined
def join_end(shop: Shop, jobs: JobList, join: int) -> Record:
    """Returns the join's record, brought up to date. Parts may end sooner than in the last play, so all are read."""
    own, span = jobs.joins[join], shop.joins.ranges[join]
    if not own.is_known:
        own.end, own.is_known = -1, True
        for part in shop.joins.members[span.parts_from : span.parts_to]:
            if jobs.job_end[part] > own.end:
                own.end, own.last_part = jobs.job_end[part], part
    return own


@inlined
def arrival_in(shop: Shop, jobs: JobList, job: int) -> int:
    """Returns when the job is released and its parts have ended."""
    own = shop.jobs[job]
    return own.release if own.join == NONE else max(own.release, join_end(shop, jobs, own.join).end)


@inlined
def _book(shop: Shop, state: Record, sums: Record, job: int, option: int, times: tuple[int, int, int]) -> None:
    """Adds a placed operation to its machine's state and to the totals."""
    setup, start, end = times
    if is_reserved(shop, option):
        sums.overrun += pin_overrun(shop, option, start)
        return
    sums.setup += setup
    sums.busy += 0 if is_unlimited(shop, option) else setup + shop.options[option].duration
    sums.lots += state.order != shop.jobs[job].order
    occupy(shop, state, job, option, end)


@inlined
def play_job(shop: Shop, jobs: JobList, job: int) -> None:
    """Puts all of a job's steps last on their machines. A step is put off if the next would otherwise wait too long."""
    times, count = jobs.step_times, step_count(shop, jobs, job)
    arrival = arrival_in(shop, jobs, job)
    job_end, waited, number, reached = arrival, 0, 0, 0
    while number < count:
        if number == reached:
            times[number].end_from, reached = 0, reached + 1
        option = jobs.choices[job, number]
        step, state = shop.options[option].step, jobs.machines[shop.options[option].machine]
        if shop.has_step_settings:
            state = _state_after_own_steps(shop, jobs, job, number)
        ready = ready_at(shop, step, job_end)
        if times[number].end_from:
            ready = max(ready, start_to_end_after(shop, option, times[number].end_from))
        setup, start, end = place_around_pins(shop, state, job, option, ready)
        overrun = wait_overrun(shop, step, job_end, start)
        if overrun > 0 and not setup_outlasts_waits(shop, job, jobs.choices[job], option):
            number -= 1  # if that step is pinned, putting it off counts as missing the pin
            times[number].end_from = job_end + overrun
            job_end = times[number - 1].end if number else arrival
            continue
        waited |= waited_for_machine(shop, state, step, setup, job_end) << (number & 31)
        times[number].setup, times[number].start, times[number].end, job_end = setup, start, end, end
        number += 1
    for number in range(count):
        time, option = times[number], jobs.choices[job, number]
        state = jobs.machines[shop.options[option].machine]
        if time.setup and state.setting == setting_of(shop, job, option) and number:
            # The route may have come back to this machine, which the job's earlier step has set up.
            time.setup = place_around_pins(shop, state, job, option, time.start)[0]
        _book(shop, state, jobs.sums[0], job, option, (time.setup, time.start, time.end))
        if shop.has_step_settings and number:
            jobs.sums[0].overrun += max(
                0, wait_overrun(shop, shop.options[option].step, times[number - 1].end, time.start)
            )
    set_end(shop, jobs, job, job_end)
    jobs.waited[job] = waited


@inlined
def _state_after_own_steps(shop: Shop, jobs: JobList, job: int, number: int) -> Record:
    """Returns the state of a step's machine, which an earlier step of the job may have left with another setting."""
    machine = shop.options[jobs.choices[job, number]].machine
    for earlier in range(number - 1, -1, -1):
        option, time = jobs.choices[job, earlier], jobs.step_times[earlier]
        if shop.options[option].machine == machine and not is_reserved(shop, option):
            occupy(shop, time.leaves, job, option, time.end)
            return time.leaves
    return jobs.machines[machine]


@helper
def play_operations(shop: Shop, jobs: JobList) -> None:
    """Plays a whole list by operation, from empty machines. Ignores maximum waits."""
    sums = jobs.sums[0]
    sums.setup, sums.busy, sums.lots, sums.overrun = 0, 0, 0, 0
    copy_records(shop.machines, jobs.machines)
    for job in range(len(shop.jobs)):
        jobs.steps_done[job] = 0
    for job in jobs.entries:
        number = jobs.steps_done[job]
        if number < step_count(shop, jobs, job):
            option = jobs.choices[job, number]
            state = jobs.machines[shop.options[option].machine]
            previous_end = jobs.job_end[job] if number else arrival_in(shop, jobs, job)
            times = place_around_pins(shop, state, job, option, ready_at(shop, shop.options[option].step, previous_end))
            _book(shop, state, sums, job, option, times)
            set_end(shop, jobs, job, times[2])
            jobs.steps_done[job] = number + 1
