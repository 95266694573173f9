"""A list of objectives as arrays, so that kernels can compare schedules."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Floats, Ints, Record, Records, inlined, kernel, record_type
from scheduler.model.parts import Job
from scheduler.objectives import Objective

TERM = record_type("is_setup is_max is_regular", real="sign least most unit")
ENTRY = record_type("", real="origin weight", small="job counts closes_group")
_MOST_DECIMALS = 6


class Goal(NamedTuple):
    """One term for each objective, and for each term an entry for each job, with an order's jobs together.

    A group is an order's jobs, or one job. A term is the total or the maximum of each group's worst figure; a mean is
    scored as its total. Weights are scaled to whole numbers where they can be, so that equal schedules tie exactly;
    `unit` turns a score back into the objective's value. A term `is_regular` if no job can improve it by ending later.
    """

    terms: Records
    entries: Records


def index_goal(all_jobs: Sequence[Job], objectives: Sequence[Objective], job_order: Ints) -> Goal:
    """Builds the goal. `job_order` lists every job, with each order's jobs in a row."""
    jobs = [all_jobs[index] for index in job_order]
    weights, scale = _whole_weights(np.array([job.weight for job in jobs], np.float64))
    last_of_order = [job.order != after.order for job, after in pairwise(jobs)] + [True]
    terms = np.zeros(len(objectives), TERM)
    entries = np.zeros((len(objectives), len(jobs)), ENTRY)
    entries["job"] = job_order
    for index, objective in enumerate(objectives):
        measure, own = objective.measure, entries[index]
        if measure is None:
            terms[index] = (True, False, False, 0, 0, 0, 1)
            continue
        origins = [measure.origin_of(job) for job in jobs]
        own["origin"] = [origin or 0 for origin in origins]
        own["counts"] = [origin is not None for origin in origins]
        own["weight"] = weights if objective.weighted else 1
        own["closes_group"] = last_of_order[: len(jobs)] if objective.by_order else True
        divisor = (scale if objective.weighted else 1) * (own["counts"].sum() if objective.aggregate == "mean" else 1)
        shape = (measure.sign, measure.least, measure.most)
        terms[index] = (False, objective.aggregate == "max", measure.sign > 0, *shape, 1 / max(divisor, 1))
    return Goal(terms, entries)


def _whole_weights(weights: Floats) -> tuple[Floats, int]:
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = weights * 10**decimals
        if np.allclose(scaled, np.round(scaled), rtol=1e-12, atol=0):
            return np.round(scaled), 10**decimals
    return weights, 1


@inlined
def figure(term: Record, entry: Record, end: int) -> float:
    """Returns one job's weighted tardiness, flow time or whatever else the term measures."""
    return entry.weight * min(max(term.sign * (end - entry.origin), term.least), term.most)


@kernel
def score(goal: Goal, index: int, job_end: Ints, setup_total: int, job_count: int) -> float:
    """Returns the score of one term, over the goal's first `job_count` jobs."""
    term, entries = goal.terms[index], goal.entries[index]
    if term.is_setup:
        return float(setup_total)
    total, highest, worst = 0.0, -np.inf, -np.inf
    for position in range(job_count):
        entry = entries[position]
        if entry.counts:
            worst = max(worst, figure(term, entry, job_end[entry.job]))
        if (entry.closes_group or position == job_count - 1) and worst > -np.inf:
            total += worst
            highest = max(highest, worst)
            worst = -np.inf
    return highest if term.is_max and highest > -np.inf else total
