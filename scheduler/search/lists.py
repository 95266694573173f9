"""A schedule stated as a list of jobs with their choices of machines, and how such a list is timed ("played")."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Ints, Record, Records, helper, inlined, record_type
from scheduler.timing.around_pins import is_reserved, place_around_pins
from scheduler.timing.placing import (
    occupy,
    pin_overrun,
    ready_at,
    setting_of,
    start_to_end_after,
    wait_overrun,
    waited_for_machine,
)
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing, step_numbers

SUMS = record_type("setup busy lots pin_overrun")
STEP_TIME = record_type("start end end_from setup")


class JobList(NamedTuple):
    """entries: jobs. Each in turn goes last on all its machines, which suits shops whose routes do not loop. In a list
        `by_operation`, a job's k-th entry is its k-th step instead, and that can state any schedule.
    choices: the option taken for each job and step.
    machines, sums: the machines' states and the totals, as far as the list has been played. Pinned steps add only to
        `pin_overrun`, the time by which pins are missed.
    job_end: when each job ended in the last play.
    waited: for each job, a bit for each step that waited for its machine rather than for its pallet.
    steps_done, step_times: scratch space, for a list by operation and for a list by job.
    """

    entries: Ints
    choices: Ints
    machines: Records
    sums: Records
    job_end: Ints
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
def _book(shop: Shop, state: Record, sums: Record, job: int, option: int, times: tuple[int, int, int]) -> None:
    """Adds a placed operation to its machine's state and to the totals."""
    setup, start, end = times
    if is_reserved(shop, option):
        sums.pin_overrun += pin_overrun(shop, option, start)
        return
    sums.setup, sums.busy = sums.setup + setup, sums.busy + setup + shop.options[option].duration
    sums.lots += state.order != shop.jobs[job].order
    occupy(shop, state, job, option, end)


@inlined
def play_job(shop: Shop, jobs: JobList, job: int) -> None:
    """Puts all of a job's steps last on their machines. A step is put off if the next would otherwise wait too long."""
    times, count = jobs.step_times, step_count(shop, jobs, job)
    job_end, waited, number, reached = shop.jobs[job].release, 0, 0, 0
    while number < count:
        if number == reached:
            times[number].end_from, reached = 0, reached + 1
        option = jobs.choices[job, number]
        step, state = shop.options[option].step, jobs.machines[shop.options[option].machine]
        ready = ready_at(shop, step, job_end)
        if times[number].end_from:
            ready = max(ready, start_to_end_after(shop, option, times[number].end_from))
        setup, start, end = place_around_pins(shop, state, job, option, ready)
        overrun = wait_overrun(shop, step, job_end, start)
        if overrun > 0:
            number -= 1  # if that step is pinned, putting it off counts as missing the pin
            times[number].end_from = job_end + overrun
            job_end = times[number - 1].end if number else shop.jobs[job].release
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
    jobs.job_end[job], jobs.waited[job] = job_end, waited


@helper
def play_operations(shop: Shop, jobs: JobList) -> None:
    """Plays a whole list by operation, from empty machines. Ignores maximum waits."""
    sums = jobs.sums[0]
    sums.setup, sums.busy, sums.lots, sums.pin_overrun = 0, 0, 0, 0
    copy_records(shop.machines, jobs.machines)
    for job in range(len(shop.jobs)):
        jobs.job_end[job], jobs.steps_done[job] = shop.jobs[job].release, 0
    for job in jobs.entries:
        number = jobs.steps_done[job]
        if number < step_count(shop, jobs, job):
            option = jobs.choices[job, number]
            state = jobs.machines[shop.options[option].machine]
            ready = ready_at(shop, shop.options[option].step, jobs.job_end[job])
            times = place_around_pins(shop, state, job, option, ready)
            _book(shop, state, sums, job, option, times)
            jobs.job_end[job], jobs.steps_done[job] = times[2], number + 1
