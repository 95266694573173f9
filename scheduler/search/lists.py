"""A schedule as a list of jobs and their choices of machines, and how such a list is played."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, as_int64, helper, inlined, record_type
from scheduler.timing.around_pins import has_pins, time_around_pins
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing, start_to_end_after, step_numbers
from scheduler.timing.working_time import time_work

LANE = record_type("free", small="product order")
SUMS = record_type("setup busy batches overrun")
STEP_TIME = record_type("start end end_from setup")


class JobList(NamedTuple):
    """entries: jobs. Each in turn goes last on all its machines, which suits shops whose routes do not loop. In a list
        `by_operation` the k-th entry of a job is its k-th step instead, and that can state any schedule.
    choices: by job and step, the option taken.
    lanes, sums: the state of the machines, and the totals, as far as the list has been played. Pinned steps leave the
        lanes as they are; `overrun` is the time by which their pins are missed.
    job_end: by job, as played last. `held` has a bit for each step that waited for its machine, not for its pallet.
    """

    entries: Ints
    choices: Ints
    lanes: Records
    sums: Records
    job_end: Ints
    held: Ints
    step_times: Records
    by_operation: bool


def new_list(shop: Shop, by_operation: bool) -> JobList:
    jobs, steps = len(shop.jobs), int(shop.jobs["most_steps"].max())
    return JobList(
        np.zeros(shop.jobs["most_steps"].sum() if by_operation else jobs, np.int64),
        np.zeros((jobs, steps), np.int64),
        np.zeros(len(shop.machines), LANE),
        np.zeros(1, SUMS),
        np.zeros(jobs, np.int64),
        np.zeros(jobs, np.int64),
        np.zeros(steps, STEP_TIME),
        by_operation,
    )


def from_sequencing(shop: Shop, jobs: JobList, sequencing: Sequencing, starts: Ints) -> None:
    """Only a list by operation keeps the schedule as it is. Any other has the jobs in order of their mean start."""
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
def clear_machines(shop: Shop, jobs: JobList) -> None:
    for machine in range(len(jobs.lanes)):
        lane = jobs.lanes[machine]
        lane.free, lane.product, lane.order = (
            shop.machines[machine].available_from,
            shop.machines[machine].initial_product,
            -1,
        )
    jobs.sums[0].setup, jobs.sums[0].busy, jobs.sums[0].batches, jobs.sums[0].overrun = 0, 0, 0, 0


@inlined
def _time_step(shop: Shop, jobs: JobList, job: int, number: int, job_end: int, not_before: int) -> tuple[int, int, int]:
    option = shop.options[jobs.choices[job, number]]
    lane, step, product = jobs.lanes[option.machine], shop.steps[option.step], shop.jobs[job].product
    free, setup_from, ready = lane.free, 0 if number else job_end, max(job_end + step.min_wait, not_before)
    setup = setup_time(shop.setups, option.machine, lane.product, product)
    if len(shop.pins) and has_pins(shop, option.machine):
        if step.pin == NONE:
            return time_around_pins(shop, option, free, as_int64(lane.product), product, setup_from, ready)
        free, setup, ready = 0, 0, max(ready, step.pin)
    start, end = time_work(shop.calendars, option.machine, max(free, setup_from), setup, ready, option.duration)
    return setup, start, end


@inlined
def _occupy(shop: Shop, jobs: JobList, job: int, number: int, setup: int, start: int, end: int) -> None:
    option, sums = shop.options[jobs.choices[job, number]], jobs.sums[0]
    if len(shop.pins) and shop.steps[option.step].pin != NONE:
        sums.overrun += start - shop.steps[option.step].pin
        return
    lane = jobs.lanes[option.machine]
    sums.setup, sums.busy = sums.setup + setup, sums.busy + setup + option.duration
    sums.batches += lane.order != shop.jobs[job].order
    lane.free, lane.product, lane.order = end, shop.jobs[job].product, shop.jobs[job].order


@inlined
def play_job(shop: Shop, jobs: JobList, job: int) -> None:
    """A step that would make the next wait too long is put off."""
    times, count = jobs.step_times, step_count(shop, jobs, job)
    job_end, held, number, reached = shop.jobs[job].release, 0, 0, 0
    while number < count:
        if number == reached:
            times[number].end_from, reached = 0, reached + 1
        option = shop.options[jobs.choices[job, number]]
        not_before = start_to_end_after(shop, option, times[number].end_from) if times[number].end_from else 0
        setup, start, end = _time_step(shop, jobs, job, number, job_end, not_before)
        if start - job_end > shop.steps[option.step].max_wait:
            number -= 1  # if that step is pinned, putting it off counts as an overrun
            times[number].end_from = start - shop.steps[option.step].max_wait
            job_end = times[number - 1].end if number else shop.jobs[job].release
            continue
        held |= (jobs.lanes[option.machine].free + setup >= job_end + shop.steps[option.step].min_wait) << (number & 31)
        times[number].setup, times[number].start, times[number].end, job_end = setup, start, end, end
        number += 1
    for number in range(count):
        time, lane = times[number], jobs.lanes[shop.options[jobs.choices[job, number]].machine]
        if time.setup and lane.product == shop.jobs[job].product and number:
            # The route may have come back to this machine, which the job's earlier step has set up.
            time.setup = _time_step(shop, jobs, job, number, times[number - 1].end, time.start)[0]
        _occupy(shop, jobs, job, number, time.setup, time.start, time.end)
    jobs.job_end[job], jobs.held[job] = job_end, held


@helper
def play_operations(shop: Shop, jobs: JobList) -> None:
    """`held` counts each job's steps here."""
    clear_machines(shop, jobs)
    for job in range(len(shop.jobs)):
        jobs.job_end[job], jobs.held[job] = shop.jobs[job].release, 0
    for job in jobs.entries:
        number = jobs.held[job]
        if number < step_count(shop, jobs, job):
            setup, start, end = _time_step(shop, jobs, job, number, jobs.job_end[job], as_int64(0))
            _occupy(shop, jobs, job, number, setup, start, end)
            jobs.job_end[job], jobs.held[job] = end, number + 1
